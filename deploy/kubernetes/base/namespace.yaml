apiVersion: v1
kind: Namespace
metadata:
  name: bookentry
  labels:
    app.kubernetes.io/component: namespace
    pod-security.kubernetes.io/enforce: restricted

# With a Valkey and a PostgreSQL of its own: one pod each, without TLS.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: bookentry
labels:
  - {pairs: {app.kubernetes.io/part-of: bookentry}, includeTemplates: true}
resources: [../../base, valkey.yaml, postgres.yaml, network.yaml]

# Never scheduled: `kubectl create job NAME --from=cronjob/smoke` runs it.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: smoke
  labels: {app.kubernetes.io/component: smoke}
spec:
  suspend: true
  schedule: "@yearly"
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        metadata:
          labels: {app.kubernetes.io/component: smoke}
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: smoke
              image: bookentry
              command: [bookentry]
              args: [smoke, --timeout, "120"]
              env:
                - name: BOOKENTRY_REDIS_URL
                  valueFrom: {secretKeyRef: {name: bookentry, key: REDIS_URL}}
              resources:
                requests: {cpu: 100m, memory: 256Mi}
                limits: {cpu: "2", memory: 1Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: tmp, mountPath: /tmp}
          volumes:
            - {name: tmp, emptyDir: {}}

apiVersion: batch/v1
kind: CronJob
metadata:
  name: backup
  labels: {app.kubernetes.io/component: backup}
spec:
  # After the close.
  schedule: 30 19 * * *
  timeZone: Europe/Athens
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 2
      # One that hangs would keep all later ones from starting.
      activeDeadlineSeconds: 21600
      template:
        metadata:
          labels: {app.kubernetes.io/component: backup}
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
            - name: backup
              image: bookentry
              command: [bookentry]
              args: [backup, /backups, --keep, "14"]
              env:
                - name: BOOKENTRY_DATABASE_URL
                  valueFrom: {secretKeyRef: {name: bookentry, key: DATABASE_URL}}
              resources:
                requests: {cpu: 100m, memory: 256Mi}
                limits: {cpu: "2", memory: 2Gi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: tmp, mountPath: /tmp}
                - {name: backups, mountPath: /backups}
          volumes:
            - {name: tmp, emptyDir: {}}
            - {name: backups, persistentVolumeClaim: {claimName: backups}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: backups
  labels: {app.kubernetes.io/component: backup}
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 50Gi}

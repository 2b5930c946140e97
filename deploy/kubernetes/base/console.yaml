apiVersion: apps/v1
kind: Deployment
metadata:
  name: console
  labels: {app.kubernetes.io/component: console}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/component: console}
  template:
    metadata:
      labels: {app.kubernetes.io/component: console}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: console}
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
        - name: console
          image: bookentry
          command: [bookentry]
          args: [serve, console]
          envFrom:
            - configMapRef: {name: settings}
          env:
            - name: BOOKENTRY_REDIS_URL
              valueFrom: {secretKeyRef: {name: bookentry, key: REDIS_URL}}
            - name: BOOKENTRY_DATABASE_URL
              valueFrom: {secretKeyRef: {name: bookentry, key: DATABASE_URL}}
            - name: BOOKENTRY_CONSOLE_PASSWORD
              valueFrom: {secretKeyRef: {name: bookentry, key: CONSOLE_PASSWORD}}
            - {name: BOOKENTRY_CONSOLE_HOST, value: 0.0.0.0}
            - {name: BOOKENTRY_CONSOLE_PORT, value: "8080"}
            - {name: BOOKENTRY_CONSOLE_METRICS_PORT, value: "9100"}
          ports:
            - {name: http, containerPort: 8080}
            - {name: metrics, containerPort: 9100}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          # Patient, because a restart only begins a long piece of work again.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 30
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
---
apiVersion: v1
kind: Service
metadata:
  name: console
  labels: {app.kubernetes.io/component: console}
spec:
  selector: {app.kubernetes.io/component: console}
  ports:
    - {name: http, port: 8080, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: console
  labels: {app.kubernetes.io/component: console}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: console}

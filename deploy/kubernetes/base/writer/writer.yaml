# What every writer is made from; each folder of ../writers names one. Of its two pods, one stands by.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: writer
  labels: {app.kubernetes.io/component: writer}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/component: writer}
  template:
    metadata:
      labels: {app.kubernetes.io/component: writer}
    spec:
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: writer}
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
        - name: writer
          image: bookentry
          command: [bookentry]
          args: [serve]
          # The rulebook's figures and other settings, for whoever wants to change them.
          envFrom:
            - configMapRef: {name: settings}
          env:
            - name: BOOKENTRY_REDIS_URL
              valueFrom: {secretKeyRef: {name: bookentry, key: REDIS_URL}}
            - name: BOOKENTRY_DATABASE_URL
              valueFrom: {secretKeyRef: {name: bookentry, key: DATABASE_URL}}
            - name: BOOKENTRY_INSTANCE
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - {name: BOOKENTRY_HTTP_HOST, value: 0.0.0.0}
            - {name: BOOKENTRY_HTTP_PORT, value: "9100"}
          ports:
            - {name: http, containerPort: 9100}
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
            limits: {cpu: "2", memory: 2Gi}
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
  name: writer
  labels: {app.kubernetes.io/component: writer}
spec:
  # Headless, so that Prometheus can find both pods, ready or not.
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: writer}
  ports:
    - {name: http, port: 9100, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: writer
  labels: {app.kubernetes.io/component: writer}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/component: writer}

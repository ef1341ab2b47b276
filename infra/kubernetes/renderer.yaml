# Workers with Chromium. They take plain URLs too.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: renderer
spec:
  # The number of replicas is left to the autoscaler.
  selector:
    matchLabels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: renderer }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fanfetch, app.kubernetes.io/component: renderer }
    spec:
      # Longer than --grace plus the 5 s that a service allows for handing its URLs back to Redis.
      terminationGracePeriodSeconds: 30
      automountServiceAccountToken: false
      # Service links are off, since a Service named fanfetch would set FANFETCH_PORT to a URL.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: renderer
          image: fanfetch-browser
          args: [worker, --render, --render-concurrency=2, --grace=20s, --metrics-host=0.0.0.0, --metrics-port=9464]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: fanfetch, key: redis-password }
            - name: FANFETCH_REDIS
              value: redis://:$(REDIS_PASSWORD)@redis:6379
            - name: FANFETCH_TOKEN
              valueFrom:
                secretKeyRef: { name: fanfetch, key: token }
          ports:
            - { name: http, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { memory: 3Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: tmp, emptyDir: {} }
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: renderer
spec:
  scaleTargetRef: { name: renderer }
  # Never 0: a batch that only its rate holds back has no runnable URL for most of the time.
  minReplicaCount: 1
  maxReplicaCount: 10
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus-operated.monitoring.svc:9090
        query: max(fanfetch_runnable_urls{namespace="fanfetch", queue="render"})
        # One replica's --render-concurrency.
        threshold: "2"
        # The gauge is absent while Redis or the aggregators are down, which is no reason to scale in.
        ignoreNullValues: "false"

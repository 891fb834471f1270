# Needs two secrets: insat-tls (tls.crt, tls.key and ca.crt, for the name "insat") and insat-tokens
# (tokens, one to a line).
apiVersion: apps/v1
kind: Deployment
metadata:
  name: insat
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: insat}
  template:
    metadata:
      labels: {app.kubernetes.io/name: insat}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 105  # Above preStop and --drain-timeout together.
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: insat:0.1.0
          env:
            - {name: INSAT_SERVER_TLS_CERT, value: /run/secrets/tls/tls.crt}
            - {name: INSAT_SERVER_TLS_KEY, value: /run/secrets/tls/tls.key}
            - {name: INSAT_SERVER_TOKEN_FILE, value: /run/secrets/tokens/tokens}
            - {name: INSAT_SERVER_QUEUE, value: "8"}
            - {name: INSAT_SERVER_MAX_COMPILE_MEMORY, value: 1GiB}
            - {name: INSAT_SERVER_MAX_WORKER_MEMORY, value: 1GiB}
            # For the probes. Kubernetes' own gRPC probe cannot speak TLS.
            - {name: INSAT_TLS_CA, value: /run/secrets/tls/ca.crt}
            - {name: INSAT_TLS_SERVER_NAME, value: insat}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          resources:
            # The CPU limit sets the number of workers.
            requests: {cpu: "2", memory: 6Gi}
            limits: {cpu: "2", memory: 6Gi}
          readinessProbe:
            exec: {command: [insat, health]}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            exec: {command: [insat, health, --live]}
            periodSeconds: 10
            timeoutSeconds: 5
          lifecycle:
            # The Service goes on sending new connections here for a moment after the pod is told to
            # stop. The server takes them until this ends, and only then gets its SIGTERM.
            preStop:
              exec: {command: [sleep, "5"]}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /run/secrets/tls, readOnly: true}
            - {name: tokens, mountPath: /run/secrets/tokens, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: insat-tls, defaultMode: 0440}
        - name: tokens
          secret: {secretName: insat-tokens, defaultMode: 0440}

# This balances connections, not calls. For clients that stay connected, put a proxy that speaks
# HTTP/2 in front.
apiVersion: v1
kind: Service
metadata:
  name: insat
spec:
  selector: {app.kubernetes.io/name: insat}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}

# Planning is bound by the CPU, so CPU use tracks busy workers.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: insat
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: insat}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 60}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: insat
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: insat}

# Whoever reaches the scheduler or a worker can run code there. Only eegvault's own pods in this namespace may.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: eegvault
spec:
  podSelector:
    matchLabels: { app: eegvault }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: eegvault }

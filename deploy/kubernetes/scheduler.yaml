apiVersion: v1
kind: Service
metadata:
  name: eegvault-scheduler
spec:
  selector: { app: eegvault, role: scheduler }
  ports:
    - port: 8786
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: eegvault-scheduler
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: eegvault, role: scheduler }
  template:
    metadata:
      labels: { app: eegvault, role: scheduler }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 10001, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: scheduler
          image: eegvault:2.0.0
          command:
            - dask
            - scheduler
            - --protocol=tls
            - --host=0.0.0.0
            - --port=8786
            - --tls-ca-file=/etc/eegvault-tls/ca.crt
            - --tls-cert=/etc/eegvault-tls/tls.crt
            - --tls-key=/etc/eegvault-tls/tls.key
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
          startupProbe: { tcpSocket: { port: 8786 }, periodSeconds: 2, failureThreshold: 30 }
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: tls, mountPath: /etc/eegvault-tls, readOnly: true }
      volumes:
        - { name: tmp, emptyDir: {} }
        - { name: tls, secret: { secretName: eegvault-tls } }

# A worker is one core. Add replicas for speed.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: eegvault-workers
spec:
  replicas: 4
  selector:
    matchLabels: { app: eegvault, role: worker }
  template:
    metadata:
      labels: { app: eegvault, role: worker }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 10001, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: worker
          image: eegvault:2.0.0
          command:
            - dask
            - worker
            - tls://eegvault-scheduler:8786
            - --nthreads=1
            - --memory-limit=0  # Dask would divide the pod's memory by the node's cores
            - --tls-ca-file=/etc/eegvault-tls/ca.crt
            - --tls-cert=/etc/eegvault-tls/tls.crt
            - --tls-key=/etc/eegvault-tls/tls.key
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
          envFrom:
            - secretRef: { name: eegvault-s3 }
          resources:
            requests: { cpu: 1, memory: 1Gi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: tls, mountPath: /etc/eegvault-tls, readOnly: true }
            - { name: sources, mountPath: /data/eeg, readOnly: true }
      volumes:
        - { name: tmp, emptyDir: {} }
        - { name: tls, secret: { secretName: eegvault-tls } }
        - { name: sources, persistentVolumeClaim: { claimName: eeg-sources, readOnly: true } }

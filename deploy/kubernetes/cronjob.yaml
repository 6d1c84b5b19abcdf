apiVersion: v1
kind: ConfigMap
metadata:
  name: eegvault-jobs
data:
  jobs.toml: |
    version = 1
    vault = "s3://eeg/vault"
    log_format = "json"

    [cluster]
    scheduler = "tls://eegvault-scheduler:8786"
    wait_minutes = 5

    [cluster.tls]
    ca_file = "/etc/eegvault-tls/ca.crt"
    cert = "/etc/eegvault-tls/tls.crt"
    key = "/etc/eegvault-tls/tls.key"

    [jobs.archive]
    sources = ["/data/eeg"]
    settle_minutes = 60

    [jobs.verify]
    oldest = "10%"

    [jobs.gc]

    [jobs.report]
    out = "s3://eeg/report.html"
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: eegvault-nightly
spec:
  schedule: "0 2 * * *"
  concurrencyPolicy: Forbid  # runs that overlap are safe, but do the same work twice
  jobTemplate:
    spec:
      backoffLimit: 1
      template:
        metadata:
          labels: { app: eegvault, role: jobs }
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext: { runAsNonRoot: true, runAsUser: 10001, seccompProfile: { type: RuntimeDefault } }
          containers:
            - name: jobs
              image: eegvault:2.0.0
              command: [eegvault, run, /etc/eegvault/jobs.toml]
              envFrom:
                - secretRef: { name: eegvault-s3 }
              resources:
                requests: { cpu: 500m, memory: 1Gi }
                limits: { memory: 4Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: tmp, mountPath: /tmp }
                - { name: tls, mountPath: /etc/eegvault-tls, readOnly: true }
                - { name: sources, mountPath: /data/eeg, readOnly: true }
                - { name: jobs, mountPath: /etc/eegvault, readOnly: true }
          volumes:
            - { name: tmp, emptyDir: {} }
            - { name: tls, secret: { secretName: eegvault-tls } }
            - { name: sources, persistentVolumeClaim: { claimName: eeg-sources, readOnly: true } }
            - { name: jobs, configMap: { name: eegvault-jobs } }

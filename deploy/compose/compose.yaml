# A whole archive on one machine: S3, a scheduler, two workers, and one run of the jobs.
#   export EEG_SOURCES=/data/eeg S3_SECRET=...
#   docker compose up --build --detach
#   docker compose run --rm jobs      # each later run
# No port is published, since whoever reaches the scheduler can run code on the workers.

x-credentials: &credentials
  AWS_ACCESS_KEY_ID: eegvault
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET:?choose a secret for the S3 server}

x-sources: &sources ${EEG_SOURCES:?name the folder of recordings}:/data/eeg:ro

x-eegvault: &eegvault
  image: eegvault:2.0.0
  init: true
  environment:
    <<: *credentials
    AWS_ENDPOINT_URL: http://s3:8333

services:
  s3:
    image: chrislusf/seaweedfs:4.48
    # Only the S3 port asks for credentials, so the server's other parts stay on loopback.
    command:
      - server
      - -dir=/data
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -master.telemetry=false
      - -master.volumeSizeLimitMB=1024
      - -volume.max=0
      - -s3
      - -s3.ip.bind=0.0.0.0
      - -s3.port=8333
      - -s3.port.iceberg=0
      - -s3.port.lance=0
    environment: *credentials
    volumes:
      - s3:/data
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]
      interval: 5s
      start_period: 60s
    restart: unless-stopped

  init:
    <<: *eegvault
    command:
      - sh
      - -c
      - python -c 'import s3fs; s3fs.S3FileSystem().makedirs("eeg", exist_ok=True)' && eegvault init s3://eeg/vault
    depends_on:
      s3: { condition: service_healthy }
      scheduler: { condition: service_started }

  scheduler:
    <<: *eegvault
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    environment: {}
    command: [dask, scheduler, --host=0.0.0.0, --port=8786, --no-dashboard, "--dashboard-address=127.0.0.1:8787"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8787/health')"]
      interval: 5s
      start_period: 60s
    restart: unless-stopped

  worker:
    <<: *eegvault
    command:
      - dask
      - worker
      - tcp://scheduler:8786
      - --nthreads=1
      - --memory-limit=0
      - --no-dashboard
      - --dashboard-address=127.0.0.1:0
    volumes:
      - *sources
    deploy:
      replicas: 2
    depends_on:
      scheduler: { condition: service_healthy }
    restart: unless-stopped

  jobs:
    <<: *eegvault
    command: [eegvault, run, /etc/eegvault/jobs.toml]
    volumes:
      - *sources
      - ./jobs.toml:/etc/eegvault/jobs.toml:ro
    depends_on:
      init: { condition: service_completed_successfully }
      worker: { condition: service_started }

volumes:
  s3:

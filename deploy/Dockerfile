# One image for the scheduler, the workers and the jobs. From the checkout's root:
#   docker build -f deploy/Dockerfile -t eegvault:2.0.0 .
# For other stores than disks and S3, add: --build-arg EXTRAS=azure,gcs,sftp

FROM python:3.12 AS build
WORKDIR /checkout
COPY . .
ARG EXTRAS=""
RUN python -m venv /opt/eegvault && /opt/eegvault/bin/pip install --no-cache-dir ".${EXTRAS:+[$EXTRAS]}"

FROM python:3.12-slim
RUN useradd --uid 10001 --home-dir /tmp --no-create-home eegvault
COPY --from=build /opt/eegvault /opt/eegvault
ENV PATH=/opt/eegvault/bin:$PATH
USER 10001
WORKDIR /tmp
CMD ["eegvault", "--help"]

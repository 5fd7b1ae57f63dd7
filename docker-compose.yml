# A cluster on one machine. Whoever has the token can run code on the executors.
#
#   export MILLRACE_TOKEN=$(openssl rand -hex 24)
#   docker compose up --build --wait --scale executor=4
#   docker compose cp job.mjs scheduler:/data/
#   docker compose run --rm driver run job.mjs
#
# Only the scheduler's port is published, and only on loopback. Input and output files belong in /data, which every
# Millrace container shares.
name: millrace

x-millrace: &millrace
  build: .
  init: true
  volumes:
    - data:/data

x-token: &token ${MILLRACE_TOKEN:?Set MILLRACE_TOKEN to a secret that clients must present}

x-servers: &servers
  MILLRACE_KAFKA_BROKERS: kafka:9092
  MILLRACE_DATABASE_URL: postgres://millrace:${POSTGRES_PASSWORD:-millrace}@postgres:5432/millrace

x-servers-up: &servers-up
  kafka:
    condition: service_healthy
  postgres:
    condition: service_healthy

x-check: &check
  interval: 5s
  timeout: 5s
  retries: 6
  start_period: 60s

services:
  kafka:
    image: apache/kafka:4.1.0
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: 'false'
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      # The broker opens its port once it is ready. Kafka's own tools would start a JVM for each check.
      <<: *check
      test: [CMD, bash, -c, 'exec 3<>/dev/tcp/127.0.0.1/9092']

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: millrace
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-millrace}
      POSTGRES_DB: millrace
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the server that the image runs while it sets itself up answers on the Unix socket.
      <<: *check
      test: [CMD, pg_isready, --host=127.0.0.1, --username=millrace]

  scheduler:
    <<: *millrace
    command: [scheduler]
    restart: unless-stopped
    depends_on: *servers-up
    environment:
      <<: *servers
      MILLRACE_HOST: 0.0.0.0
      MILLRACE_PORT: 7070
      MILLRACE_TOKEN: *token
      MILLRACE_READ_TOKEN: ${MILLRACE_READ_TOKEN:-}
      MILLRACE_JOBS: ${MILLRACE_JOBS:-}
      MILLRACE_PUBLIC_URL: http://127.0.0.1:${MILLRACE_PORT:-7070}
    # Time for running registered jobs to end.
    stop_grace_period: 40s
    ports:
      - 127.0.0.1:${MILLRACE_PORT:-7070}:7070
    healthcheck:
      # Healthy means that it can run jobs, which takes an executor. So executors must not wait for this check.
      <<: *check
      test: [CMD, node, -e, "fetch('http://127.0.0.1:7070/health').then((r) => process.exit(r.ok ? 0 : 1))"]

  executor:
    <<: *millrace
    command: [executor]
    restart: unless-stopped
    depends_on: *servers-up
    deploy:
      replicas: 2
    # Time to finish the tasks in hand.
    stop_grace_period: 60s
    environment:
      <<: *servers
      MILLRACE_SLOTS: ${MILLRACE_SLOTS:-2}
      MILLRACE_HEALTH_PORT: 7071
    healthcheck:
      <<: *check
      test: [CMD, node, -e, "fetch('http://127.0.0.1:7071/health').then((r) => process.exit(r.ok ? 0 : 1))"]

  # Runs a program where it sees the same files as the executors. `docker compose up` does not start it.
  driver:
    <<: *millrace
    profiles: [driver]
    # `up --build` passes it over, so it would stay at an older release than the cluster's.
    pull_policy: build
    depends_on:
      scheduler:
        condition: service_healthy
    environment:
      MILLRACE_URL: http://scheduler:7070
      MILLRACE_TOKEN: *token

volumes:
  data:
  kafka:
  postgres:

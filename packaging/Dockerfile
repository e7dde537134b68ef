# From the project's folder:
#
#     docker build -f packaging/Dockerfile -t gxf-tools .
#     docker run --rm -u "$(id -u):$(id -g)" -v "$PWD":/data gxf-tools gxf-validate genes.gtf

FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN make install DESTDIR=/staged && strip /staged/usr/local/bin/*

FROM debian:bookworm-slim
# make runs the example workflow, and Nextflow needs ps.
RUN apt-get update && apt-get install -y --no-install-recommends make procps && rm -rf /var/lib/apt/lists/*
COPY --from=build /staged/usr/local/bin /usr/local/bin
COPY --from=build /staged/usr/local/share/man /usr/local/share/man
COPY examples /usr/local/share/gxf-tools/examples
WORKDIR /data

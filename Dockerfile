FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo build --release --locked
# The whole image: the binary, the libraries that it loads, CA certificates, and two folders to write in.
RUN set -eu; \
    install -D -s target/release/swarmrec /image/usr/local/bin/swarmrec; \
    ldd target/release/swarmrec | grep -o '/[^ ]*' | xargs cp --parents -t /image /etc/ssl/certs/ca-certificates.crt; \
    install -d -m 1777 /image/tmp; \
    install -d -o 65532 -g 65532 /image/data

FROM scratch
COPY --from=build /image /
COPY --from=build --chown=65532:65532 /image/data /data
USER 65532:65532
# The default database, swarmrec.db, lands here.
WORKDIR /data
VOLUME /data
# Off loopback the service starts only with SWARMREC_AUTH__ADMIN_KEY set.
# Thread counts are left unset, so they follow the container's CPU limit.
ENV PATH=/usr/local/bin SWARMREC_HTTP__LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=5s --start-period=5m CMD ["swarmrec", "healthcheck"]
ENTRYPOINT ["swarmrec"]
CMD ["serve"]

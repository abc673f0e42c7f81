# From the repository's root: docker build -f docker/Dockerfile -t mock-asap .

# Any Debian image with Rust, a C compiler and ca-certificates will do.
ARG RUST_IMAGE=rust:1-bookworm

FROM ${RUST_IMAGE} AS build
WORKDIR /source
COPY . .
# Cargo goes by file times, and the cache may come from a checkout with newer ones: hence the touch.
RUN --mount=type=cache,id=mock-asap-crates,target=/usr/local/cargo/registry,sharing=locked \
    --mount=type=cache,id=mock-asap-target,target=/target,sharing=locked \
    find . -type f -exec touch {} + \
 && cargo build --locked --release --target-dir /target \
 && install -D /target/release/mock-asap /image/usr/local/bin/mock-asap
# The C library is linked dynamically, because a static glibc cannot be relied on to look up names.
RUN cp --parents --dereference --target-directory /image \
      $(ldd /image/usr/local/bin/mock-asap | grep -o '/[^ ]*') \
      /etc/ssl/certs/ca-certificates.crt \
      /usr/share/doc/libc6/copyright /usr/share/doc/libgcc-s1/copyright \
 && install -D -m 644 LICENSE /image/usr/share/doc/mock-asap/copyright \
 && echo 'hosts: files dns' > /image/etc/nsswitch.conf \
 && mkdir -p /image/rules /volumes/ca /volumes/trust

FROM scratch
COPY --from=build /image/ /
# A new volume takes its owner from the folder that it is mounted on.
COPY --from=build --chown=65532:65532 /volumes/ /
USER 65532:65532
ENV PATH=/usr/local/bin \
    MOCK_ASAP_HOST=0.0.0.0 \
    MOCK_ASAP_RULES=/rules \
    MOCK_ASAP_CA_DIR=/ca \
    MOCK_ASAP_EXPORT_CA=/trust/ca.pem
VOLUME ["/ca", "/trust"]
EXPOSE 8889
HEALTHCHECK --interval=2s --timeout=5s --retries=5 CMD ["mock-asap", "health"]
ENTRYPOINT ["mock-asap"]

# docker build -t kstar .                          the command line
# docker build -t kstar-worker --target worker .   the same, with Beam's boot program as its entrypoint
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# The tag leaves out Cloud Storage's gRPC transport, since kstar speaks HTTP to it. The linker flags leave out the
# debugger's tables; stack traces keep their names and lines.
ENV CGO_ENABLED=0 GOFLAGS="-trimpath -tags=disable_grpc_modules"
RUN go build -ldflags='-s -w' -o /out/usr/local/bin/runner ./cmd/runner
RUN go build -ldflags='-s -w' -o /out/opt/apache/beam/boot github.com/apache/beam/sdks/v2/go/container

FROM debian:stable-slim AS base
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/ /
# Beam panics at start if the user is not in /etc/passwd and these two are unset.
ENV USER=kstar HOME=/tmp
USER 65532:65532
WORKDIR /tmp

FROM base AS worker
ENTRYPOINT ["/opt/apache/beam/boot"]

FROM base
ENTRYPOINT ["/usr/local/bin/runner"]

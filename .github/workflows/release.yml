# Builds the binaries and the image, and keeps them as the run's artifacts. It publishes nothing.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  binary:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Ubuntu, since a binary needs a glibc as new as its builder's.
          - { name: linux-x86_64, runner: ubuntu-22.04 }
          - { name: linux-aarch64, runner: ubuntu-22.04-arm }
          - { name: macos-aarch64, runner: macos-latest }
          - { name: windows-x86_64, runner: windows-latest }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: rustup update --no-self-update stable && rustup default stable
      - run: cargo install --locked --path . --root dist
      - run: dist/bin/mock-asap check examples/shop
      # An artifact's files lose their modes, which an archive keeps.
      - run: |
          cp LICENSE README.md dist/bin
          tar -czf mock-asap-${{ matrix.name }}.tar.gz -C dist/bin .
      - uses: actions/upload-artifact@v4
        with:
          name: mock-asap-${{ matrix.name }}
          path: mock-asap-${{ matrix.name }}.tar.gz
          if-no-files-found: error

  image:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: docker build -f docker/Dockerfile -t mock-asap .
      - run: docker run --rm --read-only -v "$PWD/docker/rules:/rules:ro" mock-asap check /rules
      - run: docker save mock-asap | gzip > mock-asap-image.tar.gz
      - uses: actions/upload-artifact@v4
        with:
          name: mock-asap-image
          path: mock-asap-image.tar.gz
          if-no-files-found: error

#!/usr/bin/env bash
# Runs `rodd radio` on virtual SoapySDR radios. The module stays in target/virtual-radio.
source "$(dirname "$0")/common.sh"
scripts/install-packages.sh g++ libsoapysdr-dev

export SOAPY_SDR_PLUGIN_PATH=$out/virtual-radio
mkdir -p "$SOAPY_SDR_PLUGIN_PATH"
"$CXX" -std=c++17 "${STRICT[@]}" -O2 -shared -fPIC cli/tests/virtual_radio.cpp -lSoapySDR \
    -o "$SOAPY_SDR_PLUGIN_PATH/libroddvirtual.so"
# With an empty root, SoapySDR leaves the system's own modules alone.
SOAPY_SDR_ROOT=$work "$CARGO" test --test radio -- --ignored "$@"

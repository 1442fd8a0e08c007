CARGO ?= cargo
CARGO_TARGET_DIR ?= target
PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

OUT := $(abspath $(CARGO_TARGET_DIR))
RELEASE := $(OUT)/release
export CARGO CARGO_TARGET_DIR PREFIX BINDIR LIBDIR INCLUDEDIR DESTDIR

.PHONY: all test test-c install header firmware firmware-budget firmware-profile cross windows bench error-rates cold-starts fuzz

all:
	$(CARGO) build --release

# The Rust and C tests. They need only Rust and a C compiler.
test:
	$(CARGO) test
	@$(MAKE) --no-print-directory test-c

test-c: all
	scripts/test-c.sh '$(RELEASE)'

# Under sudo there is often no Cargo, so an earlier `make` will do.
install: $(if $(shell command -v $(CARGO)),all)
	scripts/install.sh '$(RELEASE)'

# Regenerates include/rodd.h, and adds what is new in it to the record of the ABI.
header:
	scripts/header.sh update

# The archive for a Cortex-M4F, or for another bare-metal TARGET.
firmware:
	scripts/firmware.sh $(or $(TARGET),thumbv7em-none-eabihf)

# The decoder's flash, RAM, stack and instructions under QEMU, and where those instructions go.
firmware-budget firmware-profile:
	scripts/firmware-cost.sh $(@:firmware-%=%)

# Microcontrollers, AArch64 and an x86-64 without AVX, under QEMU. On Debian it installs its tools.
cross: all
	scripts/test-cross.sh '$(RELEASE)'

# The Windows build, with MinGW and under Wine. CI leaves it out.
windows:
	scripts/test-windows.sh

# The tables of docs/performance.md. SECTIONS picks among peers, frames, radios, crowds, known,
# tracking, finding, unsynchronized, program and growth; `receiver` stands for the six after frames.
bench: all
	scripts/build-peers.sh '$(OUT)/peers'
	$(CARGO) bench -p rodd --bench peers -- '$(OUT)/peers' '$(RELEASE)' $(SECTIONS)

# The table of docs/error-rates.md. ARGS gives a seed, the neighbors per row, and texts that pick rows.
error-rates:
	$(CARGO) run --release -p rodd --example error_rates -- $(ARGS)

# The table of docs/node.md.
cold-starts:
	$(CARGO) run --release -p rodd --example cold_starts

# TARGETS picks among recordings, c_calls and node_calls.
fuzz:
	scripts/fuzz.sh $(or $(SECONDS_EACH),300) $(TARGETS)

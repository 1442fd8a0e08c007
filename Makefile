CARGO ?= cargo

.PHONY: all test

all:
	$(CARGO) build --release

test:
	$(CARGO) test --workspace

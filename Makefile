.PHONY: run run-gate dev test test-interop test-samples pin-release fuzz fuzz-api bench bench-import lint format advisories dist screenshots pictures

# Serves the sample organization, with new data and new passwords each time.
run:
	@scripts/install build postgres
	@scripts/demo --fresh

# As `run`, with a sample wiki behind nginx and the gate.
run-gate:
	@scripts/install build postgres nginx
	@scripts/demo-gate

# The edit loop: rebuilds what changed, and keeps its data in .data.
dev:
	@scripts/install build postgres
	@scripts/demo

test:
	@scripts/install build postgres npm browser
	@scripts/test

# The tests against a KDC, an LDAP server, a domain controller, proxies, a mail server and an OpenID provider, and the examples.
test-interop:
	@scripts/install build postgres npm browser interop
	@scripts/test-interop

# The tests that read public sample data, which is not in this repository.
test-samples:
	@scripts/install build postgres
	@scripts/test-samples "$(SAMPLES)"

# Generated requests against the OpenAPI document.
fuzz-api:
	@scripts/install build postgres
	@scripts/fuzz-api

# The parsers' fuzz tests, the sequences and the simulation of a company, for longer and from a new seed.
fuzz:
	@scripts/install build postgres npm interop
	@scripts/fuzz

# A large organization on a release build, with the peers beside it.
bench: dist
	@scripts/install postgres wrk
	@scripts/bench dist/grantbook

# Times imports of growing size on a release build.
bench-import: dist
	@scripts/install postgres
	@scripts/bench-import dist/grantbook

# Keeps what a released commit's users rely on, for the tests to hold every later change to.
pin-release:
	@scripts/install build postgres npm browser interop
	@scripts/pin-release "$(COMMIT)"

lint:
	@scripts/install build lint npm leptosfmt cargo-deny
	@scripts/lint

format:
	@scripts/install lint leptosfmt
	@scripts/format

# Apart from `lint`, as it needs the network and can fail with no change here.
advisories:
	@scripts/install cargo-deny
	@scripts/advisories

dist:
	@scripts/install build npm
	@binary=$$(scripts/build --release) && mkdir -p dist && install "$$binary" dist/grantbook
	@scripts/package dist

# Every page in light, dark and at 360 px, into end2end/screenshots.
screenshots:
	@scripts/install build postgres npm browser interop
	@SCREENSHOTS=1 scripts/test-browser --project console --project interop

# The manual's pictures, into docs/images.
pictures:
	@scripts/install build postgres npm browser
	@scripts/test-browser --config pictures/playwright.config.ts

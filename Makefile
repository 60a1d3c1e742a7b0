.PHONY: run dev test lint dist screenshots

# Serves the sample organization, with new data and new passwords each time.
run:
	@scripts/install build postgres
	@scripts/demo --fresh

# The edit loop: rebuilds what changed, and keeps its data in .data.
dev:
	@scripts/install build postgres
	@scripts/demo

test:
	@scripts/install build postgres npm browser
	@scripts/test

lint:
	@scripts/install build lint npm
	@scripts/lint

dist:
	@scripts/install build npm
	@binary=$$(scripts/build --release) && mkdir -p dist && install "$$binary" dist/grantbook
	@echo "Built dist/grantbook"

# Every page in light, dark and at 360 px, into end2end/screenshots.
screenshots:
	@scripts/install build postgres npm browser
	@binary=$$(scripts/build) && cd end2end && GRANTBOOK_BINARY=$$binary SCREENSHOTS=1 npx playwright test pages

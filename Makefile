# Each target first installs whatever it needs and the machine lacks (see scripts/setup.sh).

JOBS ?= $(shell nproc)

.PHONY: bench reproduce build test demo job-demo arm-demo arm-cells arm-bench package lint fuzz format clean
.NOTPARALLEL:

## The programs, in build/bin.
build:
	@scripts/setup.sh build
	@cmake --preset default --log-level=WARNING
	@cmake --build --preset programs --parallel $(JOBS)

## Every test. PRESET=asan runs them under sanitizers, and PRESET=tsan those that use threads.
PRESET ?= default
test:
	@scripts/setup.sh build test package
	@cmake --preset $(PRESET) --log-level=WARNING
	@cmake --build --preset $(PRESET) --parallel $(JOBS)
	@ctest --preset $(PRESET) --parallel $(JOBS)

## Starts a server and plans the plank flip through it.
demo: build
	@scripts/demo.sh examples/plank-flip.json build/plank-flip.plan.json

## Plans the shelf-to-table job, plays it on the simulated arm, and writes its report into build/.
## MODE is the gateway's, and SEED the planner's.
job-demo: build
	@python3 -B tests/gateway/job_demo.py $(if $(MODE),--mode $(MODE)) $(if $(SEED),--seed $(SEED))

## Plays the paper's three Gen3 tasks on the simulated arm, in real time.
arm-demo: build
	@python3 -B tests/gateway/experiment.py

## The same in lock step, and also in eight cells that are a little off.
arm-cells: build
	@python3 -B tests/gateway/experiment.py --lock-step --cells 8

## Times the gateway's 1 kHz loop.
arm-bench: build
	@cmake --build --preset default --target insat_loop_bench --parallel $(JOBS)
	@python3 -B tests/gateway/loop_bench.py

## The Debian package, the pure Python wheel and the wheel that carries the programs, in build/.
package: build
	@scripts/setup.sh package
	@cpack --config build/CPackConfig.cmake -B build
	@.deps/venv/bin/python -B packaging/build_wheels.py build build

## Measures the planner into docs/performance.md. PARTS names some of its tables, and FREE_TASKS a
## folder of contact-free tasks.
bench: build
	@scripts/setup.sh bench
	@cmake --build --preset default --target kernel_bench
	.deps/venv/bin/python -B tests/bench/bench.py $(PARTS) $(if $(FREE_TASKS),--free-tasks "$(FREE_TASKS)")

## Reruns the paper's experiments into docs/results.md, likewise.
reproduce:
	@scripts/setup.sh build bench
	@$(MAKE) --no-print-directory build
	@cmake --build --preset default --target collocation stages
	.deps/venv/bin/python -B tests/bench/reproduce.py $(PARTS)

## Every linter, or those in CHECKS (see scripts/lint.sh).
lint:
	@scripts/setup.sh build test package lint
	@scripts/lint.sh $(CHECKS)

## Fuzzes the request checks and the readers of files, starting from the examples and small seeds.
## The entropic schedule is off because its bookkeeping takes over half of the time.
FUZZ_SECONDS ?= 600
fuzz:
	@scripts/setup.sh build fuzz
	@cmake --preset fuzz --log-level=WARNING
	@cmake --build --preset fuzz --parallel $(JOBS)
	@python3 -B tests/fuzz/write_seeds.py build-fuzz/corpus
	build-fuzz/bin/request_fuzzer -max_total_time=$(FUZZ_SECONDS) -timeout=30 -entropic=0 \
	  -artifact_prefix=build-fuzz/ build-fuzz/corpus examples

format:
	@scripts/setup.sh lint
	git ls-files -z '*.cc' '*.h' | xargs -0 clang-format -i
	.deps/venv/bin/buf format --write
	.deps/venv/bin/ruff format

clean:
	rm -rf build build-*

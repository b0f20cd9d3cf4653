# Compiles the matrix's programs. The driver makes those that it needs.
# `make lint-LANGUAGE` checks one, with warnings as errors.

out := ../target/matrix
java := $(wildcard *.java)
go := $(wildcard *.go)
c := ../boehm/workloads.c

.PHONY: all java go ocaml erlang libgc sump-boehm lint lint-java lint-go lint-ocaml lint-erlang
all: java go ocaml erlang libgc sump-boehm
java: $(out)/java/Workloads.class
go: $(out)/workloads-go
ocaml: $(out)/workloads-ocaml
erlang: $(out)/workloads.beam
libgc: $(out)/workloads-libgc

$(out):
	mkdir -p $@

$(out)/java/Workloads.class: $(java) | $(out)
	javac -d $(@D) $^

$(out)/workloads-go: $(go) | $(out)
	go build -o $@ $^

$(out)/workloads-ocaml: workloads.ml | $(out)
	ocamlopt -c -o $(out)/workloads.cmx -I +unix $<
	ocamlopt -o $@ -I +unix unix.cmxa $(out)/workloads.cmx

$(out)/workloads.beam: workloads.erl | $(out)
	erlc -o $(out) $<

$(out)/workloads-libgc: $(c) ../boehm/stopwatch.h | $(out)
	$(CC) -O2 -o $@ $< -lgc -pthread

# The program finds the library by itself, since a wrapper would count as start-up time.
$(out)/workloads-sump-boehm: $(c) ../boehm/stopwatch.h | $(out)
	$(CC) -O2 -o $@ $< -lgc -pthread -Wl,--disable-new-dtags,-rpath,'$$ORIGIN/sump-boehm'

sump-boehm: $(out)/workloads-sump-boehm
	cd ../.. && cargo build --release --quiet -p sump-boehm --target-dir target
	install -D ../../target/release/libsump_boehm.so $(out)/sump-boehm/libgc.so.1

lint: lint-java lint-go lint-ocaml lint-erlang

lint-java: | $(out)
	javac -Xlint:all -Werror -d $(out)/lint $(java)

lint-go:
	go vet $(go)
	! gofmt -d $(go) | grep .

# Warning 70 asks for an interface file, which a program has no use for.
lint-ocaml:
	ocamlc -i -strict-sequence -w @a-70 -I +unix workloads.ml >/dev/null

lint-erlang:
	erlc -Wall -Werror +warn_missing_spec +strong_validation workloads.erl

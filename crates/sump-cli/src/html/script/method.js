// Where the figures came from, so that a reader can judge them and measure them again.
import { definitions, element, note, section } from "./dom.js";
import { bytes, counted, quoted, seconds } from "./format.js";
import { BATCH, hasFailed, stallMeasure } from "./result.js";

const METHOD = {
  runs:
    "Each run is a new process, and runs never overlap. Each figure is the median over a " +
    "collector’s runs. Throughput is the inverse of time. The figures hold for this program on " +
    "this machine.",
  log:
    "The figures come from the log of a program’s own run. There was no second run, so the noise " +
    "is unknown.",
  pauses:
    "A pause is all the time that the program’s thread spends on collection in one mutate call " +
    "and its safepoint. Calls of collect are not pauses. The panels draw the events that the log " +
    "holds, so they lack work between safepoints, and can differ from the table. Minimum mutator " +
    "utilisation (MMU) is the share of the worst window of a given length that was left to the program.",
  batches:
    "Runtimes do not report pauses in one way, so each workload times its own batches of work. " +
    "The longest batch is the longest stall that the program saw, with that batch’s work included.",
};

/** @param {Result} result */
export function methodSection(result) {
  const { results, machine, command, log, timeout_seconds, memory_limit_bytes } = result;
  /** @type {(parts: unknown[]) => string} */
  const joined = (parts) => parts.filter(Boolean).join(", ");
  const hardware = joined([
    machine?.cpu,
    machine?.cores && counted(machine.cores, "core"),
    machine?.memory_bytes && bytes(machine.memory_bytes),
  ]);
  const versions = joined([
    result.sump_version && `sump ${result.sump_version}`,
    ...new Set(results.map((row) => !hasFailed(row) && row.runtime)),
  ]);
  const limits = joined([
    timeout_seconds && seconds(timeout_seconds),
    memory_limit_bytes && `${bytes(memory_limit_bytes)} of RSS`,
  ]);
  return section(
    "method",
    "Method",
    definitions([
      ["Command", command && element("code", {}, command.map(quoted).join(" "))],
      ["Log", log],
      ["Machine", hardware],
      ["System", joined([machine?.os, machine?.arch])],
      ["Versions", versions],
      ["Date", result.date],
      ["Limits on a run", limits],
      [
        "Checksums",
        result.checksums_equal != null && (result.checksums_equal ? "equal" : "differ"),
      ],
    ]),
    note(log ? METHOD.log : METHOD.runs),
    note(stallMeasure(results) === BATCH ? METHOD.batches : METHOD.pauses),
  );
}

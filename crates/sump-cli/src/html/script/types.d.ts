// The result that the page draws. docs/compare.md says what each key means. Any may be missing.

type Sparse<T> = { [Key in keyof T]?: T[Key] | null };

type Figures = Sparse<{
  seconds: number;
  collector_cpu_share: number;
  background_cpu_seconds: number;
  max_pause_ms: number;
  p99_pause_ms: number;
  p999_pause_ms: number;
  mmu: Record<string, number>;
  collect_ms: number;
  peak_rss_bytes: number;
  allocated_bytes: number;
  minor_collections: number;
  major_collections: number;
  max_batch_ms: number;
  startup_ms: number;
}>;

type Timeline = { seconds: number[] } & Sparse<
  Record<"committed_bytes" | "live_bytes" | "rss_bytes", number[]>
>;

type Pauses = { count: number; at_seconds: number[]; ms: number[]; event?: string[] };

type Occupancy = { at_seconds?: number; block_bytes: number; percent_live: number[] };

type Mainline = Sparse<{
  dropped_at_seconds: number;
  reclaimed: string;
  reclaimed_after_bytes: number;
  committed_bytes: number;
  fragmentation: number;
  rss_bytes: number;
  rss_returned_bytes: number;
}>;

type Row = { collector: string } & Figures &
  Sparse<{
    runtime: string;
    status: string;
    message: string;
    checksum: string | number;
    spread: number;
    runs: Figures[];
    timeline: Timeline;
    pauses: Pauses;
    pause_percentiles_ms: [number, number][];
    mmu_curve: [number, number][];
    occupancy: Occupancy;
    mainline: Mainline;
  }>;

type Result = { results: Row[] } & Sparse<{
  version: number;
  sump_version: string;
  workload: string;
  file: string;
  program: string[];
  runs: number;
  timeout_seconds: number;
  memory_limit_bytes: number;
  checksums_equal: boolean;
  log: string;
  command: string[];
  date: string;
  machine: Sparse<{ os: string; arch: string; cpu: string; cores: number; memory_bytes: number }>;
}>;

/** A figure by which rows are compared. */
type Measure = {
  name: string;
  of(figures: Figures): number | null | undefined;
  format: (value: number) => string;
};

// The vendored builds define these.
declare const Plot: typeof import("@observablehq/plot");
declare const d3: typeof import("d3");

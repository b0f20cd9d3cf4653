(* The workloads in OCaml.
   Usage: workloads mainline | trees | cache | idle *)

(* Times a run and its longest batch, as ../worker/src/stopwatch.rs does. *)
module Stopwatch = struct
  type t = {
    start : float;
    mutable lap_start : float;
    mutable longest : float;
    mutable batches_per_lap : int;
    mutable batches_left : int;
  }

  let short_lap = 10e-6

  let start () =
    let start = Unix.gettimeofday () in
    { start; lap_start = start; longest = 0.; batches_per_lap = 1; batches_left = 1 }

  (* Ends a batch and reads the clock. *)
  let lap watch =
    let now = Unix.gettimeofday () in
    watch.longest <- Float.max watch.longest (now -. watch.lap_start);
    watch.lap_start <- now

  (* Ends a batch. Short ones share a reading of the clock. *)
  let batch_done watch =
    watch.batches_left <- watch.batches_left - 1;
    if watch.batches_left = 0 then begin
      let before = watch.lap_start in
      lap watch;
      let time = watch.lap_start -. before in
      if time < short_lap then watch.batches_per_lap <- 2 * watch.batches_per_lap
      else if time > 4. *. short_lap then watch.batches_per_lap <- 1;
      watch.batches_left <- watch.batches_per_lap
    end

  let report watch checksum =
    if watch.batches_left < watch.batches_per_lap then lap watch;
    Printf.printf "checksum %d\nseconds %f\nlongest_batch %f\n" checksum
      (Unix.gettimeofday () -. watch.start)
      watch.longest
end

type tree = Empty | Node of tree * tree

let rec tree depth =
  if depth = 0 then
    (* Every [Node (Empty, Empty)] would be one shared constant. *)
    Node (Sys.opaque_identity Empty, Empty)
  else Node (tree (depth - 1), tree (depth - 1))

let rec count = function
  | Empty -> 0
  | Node (Empty, _) -> 1
  | Node (left, right) -> 1 + count left + count right

let sum_of_list watch =
  let list = ref [] in
  for batch = 0 to 999 do
    for offset = 0 to 999 do
      list := ref ((batch * 1000) + offset) :: !list
    done;
    Stopwatch.lap watch
  done;
  List.fold_left (fun sum box -> sum + !box) 0 !list

let mainline watch =
  let sum = sum_of_list watch in
  Stopwatch.lap watch;
  for _ = 1 to 10_000 do
    for number = 0 to 999 do
      ignore (Sys.opaque_identity (ref number))
    done;
    Stopwatch.lap watch
  done;
  Gc.full_major ();
  sum

let trees watch =
  let kept = tree 18 in
  Stopwatch.batch_done watch;
  let nodes = ref 0 in
  for half = 2 to 9 do
    let depth = 2 * half in
    for _ = 1 to 1 lsl (22 - depth) do
      nodes := !nodes + count (tree depth);
      Stopwatch.batch_done watch
    done
  done;
  nodes := !nodes + count kept;
  Stopwatch.batch_done watch;
  !nodes

type slot = Vacant | Entry of { key : int; value : tree }

let xorshift x =
  let x = x lxor ((x lsl 13) land 0xFFFF_FFFF) in
  let x = x lxor (x lsr 17) in
  x lxor ((x lsl 5) land 0xFFFF_FFFF)

let cache watch =
  let side = 1024 in
  let rows = Array.make_matrix side side Vacant in
  Stopwatch.batch_done watch;
  let x = ref 1 and sum = ref 0 in
  for _ = 1 to 40_000 do
    for _ = 1 to 100 do
      x := xorshift !x;
      let key = !x mod (side * side) in
      let row = rows.(key / side) in
      (match row.(key mod side) with
      | Entry evicted -> sum := !sum + evicted.key + count evicted.value
      | Vacant -> ());
      row.(key mod side) <- Entry { key; value = tree 0 };
      sum := !sum + count (tree 2)
    done;
    Stopwatch.batch_done watch
  done;
  !sum

let () =
  let workload =
    match Sys.argv with
    | [| _; "mainline" |] -> mainline
    | [| _; "trees" |] -> trees
    | [| _; "cache" |] -> cache
    | [| _; "idle" |] -> Fun.const 0
    | _ ->
        prerr_endline "usage: workloads mainline | trees | cache | idle";
        exit 2
  in
  let watch = Stopwatch.start () in
  Stopwatch.report watch (workload watch)

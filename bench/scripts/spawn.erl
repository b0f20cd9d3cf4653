#!/usr/bin/env escript
%%! +S 1
%% The `spawn` probe, in Erlang: each process builds a tree of three nodes and exits.
%% The argument is how many are spawned before their ends are awaited. Prints the time for one.
%% One scheduler is faster at this than several.
-mode(compile).

-define(PROCESSES, 1000000).

main([Argument]) ->
    Batch = list_to_integer(Argument),
    Batches = ?PROCESSES div Batch,
    {Micros, ok} = timer:tc(fun() -> repeat(Batches, fun() -> batch(Batch) end) end),
    io:format("seconds ~p~n", [Micros / 1.0e6 / (Batches * Batch)]).

batch(Size) ->
    repeat(Size, fun() -> spawn_monitor(fun() -> tree(1) end) end),
    repeat(Size, fun() -> receive {'DOWN', _, process, _, Reason} -> normal = Reason end end).

%% The leaves hold the depth, so that they are built and are not one shared literal.
tree(Depth) when Depth < 1 -> {Depth, Depth};
tree(Depth) -> {tree(Depth - 1), tree(Depth - 1)}.

repeat(0, _) -> ok;
repeat(Times, Step) -> Step(), repeat(Times - 1, Step).

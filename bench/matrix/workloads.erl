%% The workloads in Erlang, in one process.
%% Usage: erl -noshell -run workloads main mainline | trees | cache | idle
-module(workloads).
-export([main/1]).

-define(SHORT_LAP_NS, 10000).
-define(SLOTS, (1 bsl 20)).

%% Times a run and its longest batch, as ../worker/src/stopwatch.rs does.
-record(watch, {lap_start, longest = 0, per_lap = 1, left = 1}).

-spec main([string()]) -> no_return().
main(["mainline"]) -> run(fun mainline/1);
main(["trees"]) -> run(fun trees/1);
main(["cache"]) -> run(fun cache/1);
main(["idle"]) -> run(fun(Watch) -> {0, Watch} end);
main(_) ->
    io:put_chars(standard_error, "usage: workloads mainline | trees | cache | idle\n"),
    halt(2).

mainline(Watch0) ->
    {Sum, Watch1} = sum_of_list(Watch0),
    {_, Watch2} = batches(10000, fun(Box) -> churn(1000, Box) end, none, fun lap/1, lap(Watch1)),
    erlang:garbage_collect(),
    {Sum, Watch2}.

sum_of_list(Watch0) ->
    Push = fun({First, List}) -> {First + 1000, push(First, First + 1000, List)} end,
    {{_, List}, Watch} = batches(1000, Push, {0, []}, fun lap/1, Watch0),
    {lists:foldl(fun({Number}, Sum) -> Sum + Number end, 0, List), Watch}.

push(End, End, List) -> List;
push(Number, End, List) -> push(Number + 1, End, [{Number} | List]).

%% Each box is passed on, so that the compiler must build it.
churn(0, Box) -> Box;
churn(Number, _) -> churn(Number - 1, {Number}).

trees(Watch0) ->
    Kept = tree(18),
    AtDepth = fun(Depth, {Before, Watch}) ->
        Build = fun(Nodes) -> Nodes + count(tree(Depth)) end,
        batches(1 bsl (22 - Depth), Build, Before, fun batch_done/1, Watch)
    end,
    {Nodes, Watch1} = lists:foldl(AtDepth, {0, batch_done(Watch0)}, lists:seq(4, 18, 2)),
    Total = Nodes + count(Kept),
    {Total, batch_done(Watch1)}.

%% Nothing on a process's heap can be overwritten, so the slots are a persistent array.
cache(Watch0) ->
    Empty = {1, array:new(?SLOTS), 0},
    Batch = fun({X, Slots, Sum}) -> steps(100, X, Slots, Sum) end,
    {{_, _, Total}, Watch} = batches(40000, Batch, Empty, fun batch_done/1, batch_done(Watch0)),
    {Total, Watch}.

steps(0, X, Slots, Sum) -> {X, Slots, Sum};
steps(Left, Previous, Slots, Sum) ->
    X = xorshift(Previous),
    Key = X rem ?SLOTS,
    Evicted =
        case array:get(Key, Slots) of
            undefined -> 0;
            {OldKey, Value} -> OldKey + count(Value)
        end,
    steps(Left - 1, X, array:set(Key, {Key, tree(0)}, Slots), Sum + Evicted + count(tree(2))).

%% The leaves hold the depth, so that they are built and are not one shared literal.
tree(Depth) when Depth < 1 -> {Depth, Depth};
tree(Depth) -> {tree(Depth - 1), tree(Depth - 1)}.

count({Left, Right}) when is_tuple(Left) -> 1 + count(Left) + count(Right);
count(_) -> 1.

xorshift(X0) ->
    X1 = X0 bxor ((X0 bsl 13) band 16#FFFFFFFF),
    X2 = X1 bxor (X1 bsr 17),
    X2 bxor ((X2 bsl 5) band 16#FFFFFFFF).

%% Applies Batch to the state Count times, and Done to the watch after each.
batches(0, _, State, _, Watch) -> {State, Watch};
batches(Count, Batch, State, Done, Watch) ->
    Next = Batch(State),
    batches(Count - 1, Batch, Next, Done, Done(Watch)).

run(Workload) ->
    Start = now_ns(),
    {Checksum, Watch} = Workload(#watch{lap_start = Start}),
    #watch{longest = Longest} =
        case Watch of
            #watch{left = Left, per_lap = PerLap} when Left < PerLap -> lap(Watch);
            _ -> Watch
        end,
    Figures = [Checksum, (now_ns() - Start) / 1.0e9, Longest / 1.0e9],
    io:format("checksum ~b~nseconds ~f~nlongest_batch ~f~n", Figures),
    halt().

%% Ends a batch and reads the clock.
lap(#watch{lap_start = LapStart, longest = Longest} = Watch) ->
    Now = now_ns(),
    Watch#watch{lap_start = Now, longest = max(Longest, Now - LapStart)}.

%% Ends a batch. Short ones share a reading of the clock.
batch_done(#watch{left = Left} = Watch) when Left > 1 -> Watch#watch{left = Left - 1};
batch_done(#watch{lap_start = Before, per_lap = PerLap} = Watch0) ->
    Watch = lap(Watch0),
    Next =
        case Watch#watch.lap_start - Before of
            Lap when Lap < ?SHORT_LAP_NS -> 2 * PerLap;
            Lap when Lap > 4 * ?SHORT_LAP_NS -> 1;
            _ -> PerLap
        end,
    Watch#watch{per_lap = Next, left = Next}.

now_ns() -> erlang:monotonic_time(nanosecond).

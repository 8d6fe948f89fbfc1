using Examples;

Dictionary<string, Func<Task>> examples = new()
{
    ["basics"] = () => Task.Run(Basics.Run),
    ["openxr"] = () => Task.Run(OpenXrSession.Run),
    ["policy"] = () => Task.Run(PolicyAndRecovery.Run),
    ["denial"] = () => Task.Run(RunnerMeetsDenial.Run),
    ["retries"] = () => Task.Run(Retries.Run),
    ["threads"] = Threads.RunAsync,
    ["metrics"] = () => Task.Run(Metrics.Run),
    ["replay"] = () => Task.Run(Replay.Run),
    ["breaker"] = () => Task.Run(CircuitBreaker.Run),
    ["flags"] = () => Task.Run(Flags.Run),
};

if (args is not [var name] || !examples.TryGetValue(name, out var run))
{
    Console.Error.WriteLine($"Name an example: {string.Join(", ", examples.Keys)}");
    return 2;
}

await run();
return 0;

using System.CommandLine;
using System.Diagnostics;
using Lifecycle.Cli.Commands;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle wait</c>. It rides out a restart of the server.</summary>
internal sealed class WaitCommand : RemoteCommand
{
    private static readonly TimeSpan LongestPoll = TimeSpan.FromSeconds(30);

    private readonly Argument<string> _id = CommonArguments.Id();
    private readonly Option<string> _data = CommonArguments.Data();
    private readonly Option<string> _after = CommonArguments.AfterPosition();

    private readonly Option<string> _timeout = new("--timeout")
    {
        Description = "Give up after this long, such as 30s, with exit code 1.",
    };

    /// <summary>What can be waited for: each option, with its name in the query.</summary>
    private readonly (string Parameter, Option<string> Option)[] _conditions =
    [
        ("state", new("--state") { Description = "Until this state is active." }),
        ("notState", new("--not-state") { Description = "Until this state is not active." }),
        ("entered", new("--entered") { Description = "Until this state is entered, or entered again." }),
        ("event", new("--event") { Description = "Until an event of this type, whose data holds any --data." }),
    ];

    public WaitCommand()
        : base("wait", "Wait until a lifecycle is in a state, leaves it, enters it again, or gets an event.")
    {
        Add(_id);
        Add(_data);
        Add(_after);
        Add(_timeout);
        foreach (var condition in _conditions)
        {
            Add(condition.Option);
        }
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var condition = ReadCondition(args);
        var timeout = ReadTimeout(args);
        var watch = Stopwatch.StartNew();
        var path = ApiPaths.LifecycleRoute(args.GetRequiredValue(_id), "/wait");
        var data = CommonArguments.ReadJson(args, _data);

        // The first call returns at once with the position, so that no entry is missed if a later one breaks.
        var result = await PollAsync(args.GetValue(_after), milliseconds: 0);
        while (!result.Matched && watch.Elapsed < timeout)
        {
            // A server of release 0.1.0 gives no position.
            var after = result.Position ?? $"{result.Version}";
            var next = await PollAsync(after, MillisecondsToPoll(timeout - watch.Elapsed));
            result = next with { Gap = result.Gap ?? next.Gap };
        }

        return Print(args, result, PrintEnding, isWrong: !result.Matched);

        Task<WaitBody> PollAsync(string? after, long milliseconds)
        {
            var route = ApiPaths.WithQuery(
                path, condition, ("data", data), ("after", after), ("timeout", $"{milliseconds}ms"));
            return api.GetAsync<WaitBody>(route);
        }
    }

    private (string Parameter, object? Value) ReadCondition(ParseResult args)
    {
        var given = Array.FindAll(_conditions, condition => args.GetValue(condition.Option) is not null);
        if (given is not [var only])
        {
            throw new InputException("Say what to wait for with one of --state, --not-state, --entered or --event.");
        }

        return (only.Parameter, args.GetValue(only.Option));
    }

    private TimeSpan ReadTimeout(ParseResult args)
    {
        if (args.GetValue(_timeout) is not { } text)
        {
            return TimeSpan.MaxValue;
        }

        if (!Durations.TryParse(text, out var timeout))
        {
            throw new InputException(
                $"--timeout must be a duration such as {Durations.Examples}, not {Text.Quote(text)}.");
        }

        return timeout;
    }

    /// <summary>Rounds up, so that the last poll outlasts the time that is left.</summary>
    private static long MillisecondsToPoll(TimeSpan timeLeft) =>
        (long)Math.Clamp(timeLeft.TotalMilliseconds + 1, 0, LongestPoll.TotalMilliseconds);

    private static void PrintEnding(WaitBody result)
    {
        var ending = result.Matched ? "Done" : "The time ran out";
        var text = $"{ending} at version {result.Version}";
        if (result.States.Count > 0)
        {
            text += $", in {string.Join(", ", result.States)}";
        }

        Console.WriteLine(Text.Printable($"{text}."));
        if (result.Gap is not null)
        {
            Console.Error.WriteLine(WatchCommand.DescribeGap(result.Gap));
        }
    }
}

using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle show</c>.</summary>
internal sealed class ShowCommand : RemoteCommand
{
    private readonly Argument<string> _id = CommonArguments.Id();

    public ShowCommand()
        : base("show", "Show where a lifecycle stands.")
    {
        Add(_id);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var lifecycle = await api.GetAsync<LifecycleBody>(ApiPaths.LifecycleRoute(args.GetRequiredValue(_id)));
        return Print(args, lifecycle, PrintLifecycle);
    }

    private static void PrintLifecycle(LifecycleBody lifecycle)
    {
        var states = string.Join(", ", lifecycle.States);
        var since = $"{Tables.Time(lifecycle.Since)} ({Tables.Ago(lifecycle.Since)})";
        Console.WriteLine(
            Text.Printable($"{lifecycle.Subject} is in {states} since {since}, at version {lifecycle.Version}."));

        PrintUnlessEmpty("Held", lifecycle.Held);
        if (lifecycle.Context != Wire.NoContext)
        {
            PrintUnlessEmpty("Context", $"{lifecycle.Context}");
        }

        PrintUnlessEmpty("Accepts", string.Join(", ", lifecycle.Accepts));
        PrintUnlessEmpty("Failed versions, for lifecycle retry", string.Join(", ", lifecycle.Failures));

        Tables.Print(["Deadline", "Due", "In"], lifecycle.Deadlines.Select(RowOf));
        Tables.Print(
            ["Command", "Id", "Connector", "Status", "For", "Attempts", "Error"],
            lifecycle.PendingCommands.Select(RowOf));
        foreach (var (connector, count) in lifecycle.PendingCounts ?? new Dictionary<string, long>())
        {
            var listed = lifecycle.PendingCommands.Count(one => one.Connector == connector && !one.Activity);
            if (count > listed)
            {
                Console.WriteLine($"{count - listed:N0} more commands wait for {Text.Quote(connector)}.");
            }
        }
    }

    private static void PrintUnlessEmpty(string label, string? text)
    {
        if (!string.IsNullOrEmpty(text))
        {
            Console.WriteLine($"{label}: {Text.Printable(text)}");
        }
    }

    private static object[] RowOf(DeadlineBody deadline) =>
        [deadline.Name, Tables.Time(deadline.Due), Tables.Ago(deadline.Due)];

    private static object[] RowOf(CommandBody command)
    {
        var isRunning = command is { Activity: true, Status: "pending", Error: null };
        return
        [
            command.Name,
            command.Id,
            command.Connector,
            isRunning ? "running" : command.Status,
            Tables.Ago(command.Time),
            (long)command.Attempts,
            command.Error ?? "",
        ];
    }
}

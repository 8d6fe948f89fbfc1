using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.Output;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>The commands about what waits for an operator: <c>attention</c>, <c>retry</c> and <c>discard</c>.</summary>
internal static class AttentionCommands
{
    public static Command List()
    {
        var limit = new Option<long>("--limit") { Description = "About so many items of each kind.", DefaultValueFactory = _ => 100 };
        var command = new RemoteCommand("attention", "List what waits for an operator, such as parked commands and failed events. Exit code 1 if there is any.") { limit };
        return command.Does(async (args, api) =>
        {
            Dictionary<string, PageBody<AttentionBody>> kinds = [];
            foreach (var kind in Enum.GetValues<AttentionKind>().Select(JournalJson.Word))
            {
                kinds[kind] = LifecycleCommands.Joined(await api.PagesAsync<AttentionBody>($"/attention/{kind}", null, args.GetValue(limit)).ToListAsync(api.Cancellation));
            }

            return command.Print(args, kinds, Print, isWrong: kinds.Values.Any(page => page.Items.Count > 0));
        });
    }

    public static Command Retry() => Act("retry", "Send a parked command again, or feed a failed event or deadline to the machine again.");

    public static Command Discard() => Act("discard", "Drop a pending command, or take a failed event or deadline off the list.");

    private static Command Act(string verb, string description)
    {
        var (id, item) = (Shared.Id(), new Argument<string>("ITEM") { Description = "A command's id, or a failed entry's version, as lifecycle attention shows them." });
        var connector = new Option<string>("--connector") { Description = "Whose command, if several connectors have it." };
        var command = new RemoteCommand(verb, description) { id, item, connector };
        return command.Does(async (args, api) =>
        {
            var path = $"/lifecycles/{Api.Segment(args.GetRequiredValue(id))}/{(args.GetRequiredValue(item).All(char.IsAsciiDigit) ? "journal" : "commands")}";
            return SendCommand.PrintResult(
                command, args, await api.PostAsync<ResultBody>($"{path}/{Api.Segment(args.GetRequiredValue(item))}/{verb}{Api.Query(("connector", args.GetValue(connector)))}", null));
        });
    }

    private static void Print(Dictionary<string, PageBody<AttentionBody>> kinds)
    {
        Tables.Print(["Kind", "Lifecycle", "Item", "What", "For", "Reason"], kinds.SelectMany(kind => kind.Value.Items, (kind, item) => new object[]
        {
            kind.Key, item.Subject, item.CommandId ?? $"{item.Version}", item.Connector is null ? item.Name : $"{item.Name} to {item.Connector}", Tables.Ago(item.Time), item.Reason,
        }));
        Console.WriteLine(kinds.Values.All(page => page.Items.Count == 0) ? "Nothing needs attention."
            : $"{(kinds.Values.Any(page => page.Next is not null) ? "There are more: raise --limit. " : "")}Use lifecycle retry or discard, with the machine, the lifecycle and the item.");
    }
}

using System.CommandLine;
using Lifecycle.Cli.Output;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>The commands about a whole fleet: <c>list</c> and <c>count</c>.</summary>
internal static class FleetCommands
{
    public static Command List()
    {
        var state = new Option<string>("--state") { Description = "Only lifecycles in this state: a leaf, a parent or a region." };
        var longerThan = new Option<string>("--longer-than") { Description = "Only those there for at least this long, such as 1h." };
        var after = new Option<string>("--after") { Description = "Go on from where an earlier list ended." };
        var limit = new Option<long>("--limit") { Description = "At most so many lifecycles.", DefaultValueFactory = _ => 1_000 };
        var command = new RemoteCommand("list", "List lifecycles; with a state, those longest there first.") { state, longerThan, after, limit };
        return command.Does(async (args, api) =>
        {
            var wanted = args.GetValue(state);
            var list = LifecycleCommands.Joined(
                await api.PagesAsync<SummaryBody>("/lifecycles", args.GetValue(after), args.GetValue(limit), ("state", wanted), ("longerThan", args.GetValue(longerThan))).ToListAsync(api.Cancellation));
            if (list.Items.Count == 0 && wanted is not null && (await api.GetAsync<MachineBody>("")).States is { } states && !states.Contains(wanted))
            {
                throw new InputException($"The machine has no state {Text.Quote(wanted)}.{Text.SuggestState(wanted, states)}");
            }

            return command.Print(args, list, page =>
            {
                Tables.Print(["Lifecycle", "States", "Since", "For"], page.Items.Select(item => new object[] { item.Subject, string.Join(", ", item.States), Tables.Time(item.Since), Tables.Ago(item.Since) }));
                LifecycleCommands.PrintMore(page);
            });
        });
    }

    public static Command Count()
    {
        var command = new RemoteCommand("count", "Count a machine's lifecycles by state.");
        return command.Does(async (args, api) => command.Print(args, await api.GetAsync<CountsBody>("/counts"), counts =>
        {
            Tables.Print(["State", "Lifecycles"], counts.States.Select(state => new object[] { state.Key, state.Value }));
            Console.WriteLine($"{Tables.Count(counts.Total, "lifecycle")} in all.");
        }));
    }
}

using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary>The commands that change a lifecycle other than by an event: <c>override</c> and <c>erase</c>.</summary>
internal static class ChangeCommands
{
    public static Command Override()
    {
        var (id, states) = (Shared.Id(), new Argument<string[]>("STATE") { Description = "The states to be in, or the name of a C# mode.", Arity = ArgumentArity.OneOrMore });
        var reason = new Option<string>("--reason") { Description = "Why, for the journal.", Required = true };
        var context = new Option<string>("--context") { Description = "A chart's context, or the data of a C# mode, as JSON." };
        var since = new Option<string>("--since") { Description = "Since when it has been there. Now by default." };
        var command = new RemoteCommand("override", "Put a lifecycle into a mode without asking its machine. It need not exist yet.") { id, states, reason, context, since };
        return command.Does(async (args, api) => SendCommand.PrintResult(command, args, await api.PostAsync<ResultBody>("/overrides", new OverrideBody(
            args.GetRequiredValue(id), args.GetRequiredValue(states), args.GetRequiredValue(reason), Shared.ReadJson(args, context),
            args.GetValue(since) is { } time ? new TimeParser(new()).ParseArgument(since.Name, time).UtcDateTime : null,
            api.NewId()))));
    }

    public static Command Erase()
    {
        var id = Shared.Id();
        var command = new RemoteCommand("erase", "Erase a lifecycle for good, with its journal, deadlines and pending commands.") { id };
        return command.Does(async (args, api) => command.Print(
            args, await api.DeleteAsync<ErasedBody>($"/lifecycles/{Api.Segment(args.GetRequiredValue(id))}"), erased => Console.WriteLine($"Erased {Text.Quote(erased.Subject)}.")));
    }
}

using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Core.Values;
using Lifecycle.Interfaces.Journals;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle send</c>: one event, or a file of them.</summary>
internal static class SendCommand
{
    public static Command Create()
    {
        var id = new Argument<string?>("ID") { Description = "The lifecycle's id.", Arity = ArgumentArity.ZeroOrOne };
        var type = new Argument<string?>("EVENT") { Description = "The event's type.", Arity = ArgumentArity.ZeroOrOne };
        var data = Shared.Data();
        var eventId = new Option<string>("--id") { Description = "The event's id, so that sending it again takes effect once." };
        var source = new Option<string>("--source") { Description = "Who sends it." };
        var sequence = new Option<long?>("--sequence") { Description = "Its number from that source." };
        var epoch = new Option<long?>("--epoch") { Description = "The source's boot number." };
        var file = new Option<string>("--file") { Description = "An event file to send in place of one event, as for run; - for standard input." };
        var flags = new EventFileFlags();
        var command = new RemoteCommand("send", "Send an event, or a file of them, to a server.") { id, type, data, eventId, source, sequence, epoch, file };
        flags.AddTo(command);
        return command.Does(async (args, api) =>
        {
            if (args.GetValue(file) is { } path && args.GetValue(id) is null)
            {
                var report = await new FileSender(api).SendAsync(path, flags.Read(args));
                return command.Print(args, report, FileSender.Print, isWrong: report.Refused > 0);
            }

            if (args.GetValue(file) is not null || args.GetValue(type) is not { } name)
            {
                throw new InputException("Give an ID and an EVENT, or else --file. See: lifecycle send --help");
            }

            var e = new EventBody(args.GetValue(id)!, name, Shared.ReadJson(args, data))
            {
                Id = args.GetValue(eventId) ?? api.NewId(),
                Source = args.GetValue(source),
                Epoch = args.GetValue(epoch),
                Sequence = args.GetValue(sequence),
            };
            return PrintResult(command, args, await api.PostAsync<ResultBody>("/events", e));
        });
    }

    public static int PrintResult(RemoteCommand command, ParseResult args, ResultBody result) => command.Print(
        args, result,
        r => Console.WriteLine(Text.Printable(
            $"{r.Subject}: {r.Outcome}{(r.Duplicate ? " (a duplicate)" : "")} at version {r.Version}, in {string.Join(", ", r.States)}"
            + $"{(r.Commands.Count > 0 ? $", emitting {string.Join(", ", r.Commands)}" : "")}.{(r.Reason is null ? "" : $" {r.Reason}")}")),
        isWrong: result.Outcome == JournalJson.Word(Outcome.Failed));
}

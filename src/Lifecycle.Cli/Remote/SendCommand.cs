using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Cli.EventFiles;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle send</c>: one event, or a file of them.</summary>
internal sealed class SendCommand : RemoteCommand
{
    private readonly Option<string> _data = CommonArguments.Data();
    private readonly Option<string> _source = new("--source") { Description = "Who sends it." };
    private readonly Option<long?> _sequence = new("--sequence") { Description = "Its number from that source." };
    private readonly Option<long?> _epoch = new("--epoch") { Description = "The source's boot number." };
    private readonly EventFileFlags _fileFlags = new();

    private readonly Argument<string?> _id = new("ID")
    {
        Description = "The lifecycle's id.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Argument<string?> _type = new("EVENT")
    {
        Description = "The event's type.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string> _eventId = new("--id")
    {
        Description = "The event's id, so that sending it again takes effect once.",
    };

    private readonly Option<string> _file = new("--file")
    {
        Description = "An event file to send in place of one event, as for run; - for standard input.",
    };

    public SendCommand()
        : base("send", "Send an event, or a file of them, to a server.")
    {
        Add(_id);
        Add(_type);
        Add(_data);
        Add(_eventId);
        Add(_source);
        Add(_sequence);
        Add(_epoch);
        Add(_file);
        _fileFlags.AddTo(this);
    }

    protected override Task<int> RunAsync(ParseResult args, Api api)
    {
        var path = args.GetValue(_file);
        var subject = args.GetValue(_id);
        if (path is not null && subject is null)
        {
            return SendFileAsync(args, api, path);
        }

        if (path is null && args.GetValue(_type) is { } type)
        {
            return SendEventAsync(args, api, subject!, type);
        }

        throw new InputException("Give an ID and an EVENT, or else --file. See: lifecycle send --help");
    }

    private async Task<int> SendFileAsync(ParseResult args, Api api, string path)
    {
        var report = await new FileSender(api).SendAsync(path, _fileFlags.Read(args));
        return Print(args, report, FileReport.Print, isWrong: report.Refused > 0);
    }

    private async Task<int> SendEventAsync(ParseResult args, Api api, string subject, string type)
    {
        var e = new EventBody(subject, type, CommonArguments.ReadJson(args, _data))
        {
            Id = args.GetValue(_eventId) ?? api.NewId(),
            Source = args.GetValue(_source),
            Epoch = args.GetValue(_epoch),
            Sequence = args.GetValue(_sequence),
        };
        var result = await api.PostAsync<ResultBody>("/events", e);
        return PrintResult(args, result);
    }
}

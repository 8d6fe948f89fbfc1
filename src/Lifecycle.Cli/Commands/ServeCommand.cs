using System.CommandLine;
using Lifecycle.Silo;
using Lifecycle.Silo.Demo;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle serve</c>: the same host as Lifecycle.Silo, with the same flags.</summary>
internal sealed class ServeCommand : Command
{
    private readonly List<Option<string>> _settings = [];

    private readonly Option<bool> _demo = new(DemoFleet.Flag)
    {
        Description = "Run a simulated fleet of chargers, in a temporary store unless --store is given.",
    };

    public ServeCommand()
        : base("serve", "Run a silo with the HTTP API and the console.")
    {
        foreach (var flag in ServerFlags.All)
        {
            var option = new Option<string>(flag.Name) { Description = flag.Description };
            _settings.Add(option);
            Add(option);
        }

        Add(_demo);
        SetAction(RunAsync);
    }

    private Task<int> RunAsync(ParseResult args, CancellationToken cancellationToken)
    {
        List<string> serverArgs = [];
        foreach (var option in _settings)
        {
            if (args.GetValue(option) is { } value)
            {
                serverArgs.Add($"{option.Name}={value}");
            }
        }

        if (args.GetValue(_demo))
        {
            serverArgs.Add(DemoFleet.Flag);
        }

        return Server.RunAsync([.. serverArgs], cancellationToken);
    }
}

using System.CommandLine;
using Lifecycle.Silo;
using Lifecycle.Silo.Demo;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle serve</c>: the same host as Lifecycle.Silo, with the same flags.</summary>
internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command("serve", "Run a silo with the HTTP API and the console.");
        var options = Array.ConvertAll(ServerSettings.Flags, flag => new Option<string>(flag.Flag) { Description = flag.Description });
        Array.ForEach(options, command.Add);
        var demo = new Option<bool>(DemoFleet.Flag) { Description = "Run a simulated fleet of chargers, in a temporary store unless --store is given." };
        command.Add(demo);
        command.SetAction((args, cancellationToken) => Server.RunAsync(
            [.. options.Where(option => args.GetValue(option) is not null).Select(option => $"{option.Name}={args.GetValue(option)}"), .. args.GetValue(demo) ? [DemoFleet.Flag] : Array.Empty<string>()],
            cancellationToken));
        return command;
    }
}

using System.CommandLine;
using Lifecycle.Cli.Commands;
using Lifecycle.Core.Values;
using Lifecycle.Web.Bodies;

namespace Lifecycle.Cli.Remote;

/// <summary><c>lifecycle erase</c>.</summary>
internal sealed class EraseCommand : RemoteCommand
{
    private readonly Argument<string> _id = CommonArguments.Id();

    public EraseCommand()
        : base("erase", "Erase a lifecycle for good, with its journal, deadlines and pending commands.")
    {
        Add(_id);
    }

    protected override async Task<int> RunAsync(ParseResult args, Api api)
    {
        var erased = await api.DeleteAsync<ErasedBody>(ApiPaths.LifecycleRoute(args.GetRequiredValue(_id)));
        return Print(args, erased, PrintErased);
    }

    private static void PrintErased(ErasedBody erased) => Console.WriteLine($"Erased {Text.Quote(erased.Subject)}.");
}

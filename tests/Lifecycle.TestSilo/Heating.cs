using System.Diagnostics;

namespace Lifecycle.Tests;

/// <summary>An activity that notes each of its starts as a delivery. While a file "hold" is there, it never ends.</summary>
internal sealed class Heating(string folder) : IActivity<OvenCommand.Heat, OvenEvent>
{
    public static void AddIfAsked(MachineBuilder oven, string folder) =>
        _ = Environment.GetEnvironmentVariable("LIFECYCLE_TEST_ACTIVITY") is null ? oven : oven.WithConnector(new Heating(folder));

    public async Task<OvenEvent> RunAsync(OvenCommand.Heat command, Delivery delivery, CancellationToken cancellationToken)
    {
        var notes = Path.Combine(Directory.CreateDirectory(Path.Combine(folder, "activity")).FullName, "delivered");
        await File.AppendAllTextAsync(notes, $"{delivery.Subject} {delivery.Id} heating {Stopwatch.GetTimestamp()}\n", cancellationToken);
        await Task.Delay(File.Exists(Path.Combine(folder, "hold")) ? Timeout.Infinite : 0, cancellationToken);
        return new OvenEvent.Done();
    }
}

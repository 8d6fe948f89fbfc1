using Lifecycle.Charts;

namespace Lifecycle.Silo.Demo;

/// <summary>
/// <c>--demo</c>: a simulated fleet of chargers, kept apart from any real store unless the command line names one.
/// </summary>
internal sealed class DemoFleet : IDisposable
{
    public const string Flag = "--demo";
    public const string Machine = "simulated-charger";

    private readonly DirectoryInfo? _scratch;

    private DemoFleet(DirectoryInfo? scratch) => _scratch = scratch;

    /// <summary>
    /// Takes the flag out of the arguments, and puts the temporary store in. Returns null if the flag is not there.
    /// </summary>
    public static DemoFleet? Take(ref string[] args)
    {
        if (!args.Contains(Flag))
        {
            return null;
        }

        var namesStore = args.Any(arg => arg.Split('=')[0] == "--store");
        args = [.. args.Where(arg => arg != Flag)];
        if (namesStore)
        {
            return new(null);
        }

        // An appsettings.json that happens to lie here may name real connectors, which must not meet
        // simulated chargers.
        var scratch = Directory.CreateTempSubdirectory("lifecycle-demo-");
        var noSettings = Path.Combine(scratch.FullName, "settings.json");
        File.WriteAllText(noSettings, "{}");
        args = [$"--config={noSettings}", .. args, $"--store={Path.Combine(scratch.FullName, "store")}"];
        return new(scratch);
    }

    public void AddTo(LifecyclesBuilder lifecycles)
    {
        const string File = $"{Machine}.json";
        using var chart = new StreamReader(GetType().Assembly.GetManifestResourceStream(File)!);
        lifecycles.AddMachine(Machine, Chart.Parse(chart.ReadToEnd(), File))
            .WithConnector<SimulatedChargers>(options => options.Name = "simulated-chargers")
            .WithConnector(new SimulatedHardware(), options => options.Name = "simulated-hardware");
    }

    public void Announce(string url)
    {
        var remark = _scratch is null ? "" : ", in a store that is deleted when the server stops";
        Console.WriteLine(
            $"{SimulatedChargers.Count} simulated chargers are running{remark}. Open {url}/ to see them.");
    }

    public void Dispose()
    {
        if (_scratch is not null)
        {
            _scratch.Delete(recursive: true);
        }
    }
}

using Lifecycle.Charts;

namespace Lifecycle.Tests;

/// <summary>Versions of one chart.</summary>
internal static class Doors
{
    public const string First = """
        { 'id': 'door', 'initial': 'shut', 'states': {
          'shut': { 'on': { 'open': 'open', 'lock': 'locked', 'jam': 'jammed' } },
          'open': { 'entry': 'beep', 'after': { '1h': { 'target': 'shut', 'actions': 'close' } }, 'on': { 'shut': 'shut' } },
          'locked': { 'on': { 'unlock': 'shut' } },
          'jammed': { 'on': { 'mend': 'shut' } } } }
        """;

    /// <summary>One state is renamed and has a longer delay, one is removed, and one has become a parent.</summary>
    public const string Second = """
        { 'id': 'door', 'initial': 'shut', 'states': {
          'shut': { 'on': { 'open': 'ajar', 'lock': 'locked' } },
          'ajar': { 'entry': 'beep', 'after': { '2h': { 'target': 'shut', 'actions': 'close' } }, 'on': { 'shut': 'shut' } },
          'locked': { 'initial': 'once', 'on': { 'unlock': 'shut' }, 'states': { 'once': { 'on': { 'lock': 'twice' } }, 'twice': {} } } } }
        """;

    public static readonly DeployOptions ToSecond = Mapping(("open", "ajar"), ("jammed", "shut"), ("locked", "locked.once"));

    public static string Third => Second.Replace("ajar", "wide");

    public static Chart Of(string text) => Chart.Parse(Player.Json(text));

    public static DeployOptions Mapping(params (string Old, string New)[] pairs) => new() { Migrate = pairs.ToDictionary() };
}

/// <summary>The second version of the oven, which counts stirs in tens.</summary>
internal sealed class SecondOven : Oven
{
    public override int Version => 2;

    public override StoredMode Upgrade(StoredMode old) => old.Name == "Baking" ? old.To(new OvenMode.Baking(10 * old.Data.As<OvenMode.Baking>().Stirs)) : old;
}

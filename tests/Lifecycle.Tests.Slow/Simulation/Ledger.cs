namespace Lifecycle.Tests.Simulation;

/// <summary>The simulation's own books, one account for each lifecycle.</summary>
internal sealed class Ledger(World world, Setup setup, Clocks clocks)
{
    private readonly Dictionary<string, Account> _accounts =
        setup.Keys.ToDictionary(key => key, key => new Account(world, setup, clocks, key));

    public Account this[string key] => _accounts[key];
}

using System.Collections.Concurrent;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Hosting;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>
/// This silo's connectors: all that it has definitions of, and of those the ones that its labels place here.
/// </summary>
internal sealed class ConnectorHost(
    IEnumerable<ConnectorRegistration> registrations,
    OrderStore orders,
    IServiceProvider services,
    IOptions<LifecycleOptions> options,
    SiloStopping stopping)
    : IDisposable
{
    private const int MaxReloadErrorLength = 500;

    private readonly ConcurrentDictionary<string, HostedConnector> _hosted = new();
    private readonly SemaphoreSlim _reloading = new(1);

    public ConnectorDefinition[] Definitions { get => field ??= Load(); private set; }

    public IEnumerable<string> Names => Definitions.Select(definition => definition.Name).Distinct();

    public IEnumerable<HostedConnector> Hosted => _hosted.Values;

    public HostedConnector? Find(string name) => _hosted.GetValueOrDefault(name);

    /// <summary>Starts the connectors that are placed here, but for those that an operator has stopped.</summary>
    public async Task StartAsync()
    {
        foreach (var definition in PlacedHere(Definitions))
        {
            _hosted[definition.Name] = new(definition, Start);
        }

        var carriedOut = await ObeyAsync();
        await carriedOut;
    }

    /// <summary>Reads the operators' orders, and gives a task that ends once they are carried out.</summary>
    public async Task<Task> ObeyAsync()
    {
        StoredOrder[] all = [];
        if (!_hosted.IsEmpty && options.Value.Role == SiloRole.Live)
        {
            all = await orders.ListAsync();
        }

        return Task.WhenAll(_hosted.Select(pair => pair.Value.ObeyAsync(OrderStore.For(all, pair.Key))));
    }

    /// <summary>Reads the configuration again. All that can fail comes before anything changes.</summary>
    /// <param name="reroute">
    /// Checks the new definitions against the machines, and gives what makes those use them.
    /// </param>
    public async Task ReloadAsync(Func<ConnectorDefinition[], Action> reroute)
    {
        await _reloading.WaitAsync();
        try
        {
            var reload = await PrepareAsync(reroute);
            var changes = RemoveAllBut(reload.Definitions);
            foreach (var (definition, run) in reload.Runs)
            {
                var connector = _hosted.GetOrAdd(definition.Name, _ => new(definition, Start));
                changes.Add(connector.ReplaceAsync(definition, run));
            }

            Definitions = reload.Definitions;
            reload.UseRoutes();
            var carriedOut = await ObeyAsync();
            await Task.WhenAll([.. changes, carriedOut]);
        }
        finally
        {
            _reloading.Release();
        }
    }

    public Task StopAsync() => Task.WhenAll(Hosted.Select(connector => connector.RemoveAsync()));

    public void Dispose() => _reloading.Dispose();

    /// <summary>Checks the definitions that have one name.</summary>
    private static void RequireValid(IGrouping<string, ConnectorDefinition> named)
    {
        OptionChecks.Require(named.First().Options);
        if (LifecycleLimits.Widest.CheckName("connector's name", named.Key) is { } refusal)
        {
            throw new ArgumentException(refusal.Message);
        }

        if (!IsShared(named) && named.Count() > 1)
        {
            throw new ArgumentException($"Two connectors are named {Text.Quote(named.Key)}. Give one another Name.");
        }
    }

    /// <summary>Whether definitions are of one connector, which each attaches to another machine.</summary>
    private static bool IsShared(IEnumerable<ConnectorDefinition> named)
    {
        var origin = named.First().Origin;
        return named.All(one => one.IsAttached && one.Origin.Equals(origin))
            && named.DistinctBy(one => one.Machines[0]).Count() == named.Count();
    }

    private async Task<PreparedReload> PrepareAsync(Func<ConnectorDefinition[], Action> reroute)
    {
        List<(ConnectorDefinition Definition, ConnectorRun Run)> runs = [];
        try
        {
            var definitions = Load();
            var useRoutes = reroute(definitions);
            foreach (var definition in PlacedHere(definitions).Where(HasChanged))
            {
                runs.Add((definition, Start(definition)));
            }

            foreach (var (_, run) in runs)
            {
                // This makes the instance, so that a constructor that throws fails the reload.
                _ = run.Instance;
            }

            return new(definitions, runs, useRoutes);
        }
        catch (Exception error)
        {
            await Task.WhenAll(runs.Select(one => one.Run.DisposeAsync().AsTask()));
            var cause = Text.Shorten(error.Message, MaxReloadErrorLength);
            throw new LifecycleException(
                RefusalCodes.Invalid, $"The new configuration is invalid, so the old one stays. {cause}");
        }
    }

    /// <summary>
    /// Removes the connectors that these definitions do not place here. Each task ends when one has stopped.
    /// </summary>
    private List<Task> RemoveAllBut(ConnectorDefinition[] definitions)
    {
        List<Task> removals = [];
        var staying = PlacedHere(definitions).Select(definition => definition.Name);
        foreach (var name in _hosted.Keys.Except(staying))
        {
            if (_hosted.TryRemove(name, out var gone))
            {
                removals.Add(gone.RemoveAsync());
            }
        }

        return removals;
    }

    private bool HasChanged(ConnectorDefinition definition) =>
        definition.Fingerprint is null || definition.Fingerprint != Find(definition.Name)?.Definition.Fingerprint;

    private IEnumerable<ConnectorDefinition> PlacedHere(ConnectorDefinition[] definitions) =>
        definitions.DistinctBy(definition => definition.Name).Where(IsPlacedHere);

    private bool IsPlacedHere(ConnectorDefinition definition)
    {
        var label = definition.Options.Label;
        return label is null || options.Value.Role != SiloRole.Live || options.Value.Labels.Contains(label);
    }

    private ConnectorRun Start(ConnectorDefinition definition) =>
        new(definition, services, options.Value.Clock, stopping.Token);

    private ConnectorDefinition[] Load()
    {
        ConnectorDefinition[] definitions = [.. registrations.SelectMany(registration => registration.Load())];
        foreach (var named in definitions.GroupBy(definition => definition.Name))
        {
            RequireValid(named);
        }

        return definitions;
    }

    /// <summary>A configuration that has passed every check, and is not in use yet.</summary>
    /// <param name="Definitions">All of its connectors.</param>
    /// <param name="Runs">A new instance of each that is placed here and has changed.</param>
    /// <param name="UseRoutes">Makes the machines use the new connectors.</param>
    private sealed record PreparedReload(
        ConnectorDefinition[] Definitions,
        List<(ConnectorDefinition Definition, ConnectorRun Run)> Runs,
        Action UseRoutes);
}

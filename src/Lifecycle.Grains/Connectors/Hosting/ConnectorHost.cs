using System.Collections.Concurrent;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Hosting;
using Microsoft.Extensions.Options;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>This silo's connectors: all that it has definitions of, and of those the ones that its labels place here.</summary>
internal sealed class ConnectorHost(
    IEnumerable<ConnectorRegistration> registrations, OrderStore orders, IServiceProvider services, IOptions<LifecycleOptions> options, SiloStopping stopping) : IDisposable
{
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

        await await ObeyAsync();
    }

    /// <summary>Reads the operators' orders, and gives a task that ends once they are carried out.</summary>
    public async Task<Task> ObeyAsync()
    {
        var all = _hosted.IsEmpty || options.Value.Role != SiloRole.Live ? [] : await orders.ListAsync();
        return Task.WhenAll(_hosted.Select(pair => pair.Value.ObeyAsync(OrderStore.For(all, pair.Key))));
    }

    /// <summary>Reads the configuration again. All that can fail comes before anything changes.</summary>
    /// <param name="reroute">Checks the new definitions against the machines, and gives what makes those use them.</param>
    public async Task ReloadAsync(Func<ConnectorDefinition[], Action> reroute)
    {
        await _reloading.WaitAsync();
        try
        {
            var (definitions, runs, useRoutes) = await PrepareAsync(reroute);
            var changes = _hosted.Keys.Except(PlacedHere(definitions).Select(definition => definition.Name))
                .Select(name => _hosted.TryRemove(name, out var gone) ? gone.RemoveAsync() : Task.CompletedTask).ToList();
            foreach (var (definition, run) in runs)
            {
                changes.Add(_hosted.GetOrAdd(definition.Name, _ => new(definition, Start)).ReplaceAsync(definition, run));
            }

            Definitions = definitions;
            useRoutes();
            await Task.WhenAll([.. changes, await ObeyAsync()]);
        }
        finally
        {
            _reloading.Release();
        }
    }

    public Task StopAsync() => Task.WhenAll(Hosted.Select(connector => connector.RemoveAsync()));

    public void Dispose() => _reloading.Dispose();

    private async Task<(ConnectorDefinition[], List<(ConnectorDefinition, ConnectorRun)>, Action)> PrepareAsync(Func<ConnectorDefinition[], Action> reroute)
    {
        List<(ConnectorDefinition, ConnectorRun Run)> runs = [];
        try
        {
            var definitions = Load();
            var useRoutes = reroute(definitions);
            runs.AddRange(PlacedHere(definitions).Where(one => one.Fingerprint is null || one.Fingerprint != Find(one.Name)?.Definition.Fingerprint).Select(one => (one, Start(one))));
            runs.ForEach(one => _ = one.Run.Instance);
            return (definitions, runs, useRoutes);
        }
        catch (Exception error)
        {
            await Task.WhenAll(runs.Select(one => one.Run.DisposeAsync().AsTask()));
            throw new LifecycleException(RefusalCodes.Invalid, $"The new configuration is invalid, so the old one stays. {Text.Shorten(error.Message, 500)}");
        }
    }

    private IEnumerable<ConnectorDefinition> PlacedHere(ConnectorDefinition[] definitions) =>
        definitions.DistinctBy(definition => definition.Name)
            .Where(definition => definition.Options.Label is not { } label || options.Value.Role != SiloRole.Live || options.Value.Labels.Contains(label));

    private ConnectorRun Start(ConnectorDefinition definition) => new(definition, services, options.Value.Clock, stopping.Token);

    private ConnectorDefinition[] Load()
    {
        ConnectorDefinition[] definitions = [.. registrations.SelectMany(registration => registration.Load())];
        foreach (var named in definitions.GroupBy(definition => definition.Name))
        {
            OptionChecks.Require(named.First().Options);
            if (LifecycleLimits.Widest.CheckName("connector's name", named.Key) is { } refusal)
            {
                throw new ArgumentException(refusal.Message);
            }

            var isShared = named.All(one => one.IsAttached && one.Origin.Equals(named.First().Origin)) && named.DistinctBy(one => one.Machines[0]).Count() == named.Count();
            if (named.Count() > 1 && !isShared)
            {
                throw new ArgumentException($"Two connectors are named {Text.Quote(named.Key)}. Give one another Name.");
            }
        }

        return definitions;
    }
}

using Microsoft.Extensions.DependencyInjection;

namespace Lifecycle.Tests;

public class CaptiveServiceTests
{
    [Fact]
    public async Task A_scoped_service_that_a_constructor_keeps_is_warned_of_at_the_start_however_it_is_reached()
    {
        await using var rig = await new Rig
        {
            Silo = silo => silo.Services
                .AddScoped<Session>()
                .AddScoped(typeof(Table<>))
                .AddKeyedScoped<Pool>("own")
                .AddSingleton<Pool>()
                .AddTransient(typeof(Holder<>)),
            Machines = lifecycles => lifecycles
                .AddMachine<Oven>("oven")
                .WithConnector<Holder<Session>>(Named("direct"))
                .WithConnector<Holder<Table<int>>>(Named("generic"))
                .WithConnector<Holder<IEnumerable<Session>>>(Named("list"))
                .WithConnector<ThroughTransient>(Named("indirect"))
                .WithConnector<Keyed>(Named("keyed"))
                .WithConnector(scope => new Holder<Session>(scope.GetRequiredService<Session>()), Named("made"))
                .WithConnector(new Holder<Session>(new()), Named("ready"))
                .WithConnector<Holder<Pool>>(Named("singleton"))
                .WithConnector<Holder<ConnectorContext>>(Named("context"))
                .WithConnector<Holder<IServiceScopeFactory>>(Named("scopes")),
        }.StartAsync();

        var warnings = rig.Warnings.Where(line => line.Contains("delivery.Services")).Order().ToList();
        Assert.Equal(
            ["direct", "generic", "indirect", "keyed", "list", "made"], warnings.Select(line => line.Split('"')[1]));
        Assert.StartsWith("The connector \"direct\" keeps the scoped service Session", warnings[0]);
    }

    private static Action<ConnectorOptions> Named(string name) => options => options.Name = name;

    private sealed class Session;

    private sealed class Pool;

    private sealed class Table<T>;

    private record Holder<T>(T Held) : IConnector
    {
        public Task HandleAsync(Delivery delivery, CancellationToken cancellationToken) => Task.CompletedTask;
    }

    private sealed record ThroughTransient(Holder<Table<string>> Held) : Holder<Holder<Table<string>>>(Held);

    private sealed record Keyed([FromKeyedServices("own")] Pool Held) : Holder<Pool>(Held);
}

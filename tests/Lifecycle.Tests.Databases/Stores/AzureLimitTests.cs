using Azure.Data.Tables;
using Lifecycle.Storage.Azure;
using Microsoft.Extensions.Hosting;

namespace Lifecycle.Tests;

/// <summary>What Azure cannot do is refused at once and for good. The emulator's keys hold 512 characters.</summary>
public sealed class AzureLimitTests(SharedAzurite azurite) : IClassFixture<SharedAzurite>, IAsyncDisposable
{
    private readonly AzureSilo _silo = new();

    private Fleet Ovens => _silo.Client.Fleet("oven");

    public ValueTask DisposeAsync() => _silo.DisposeAsync();

    [Fact]
    public async Task The_manuals_example_of_longer_ids_works()
    {
        await StartAsync(l => l.Configure(o => o.Limits.MaxIdBytes = 512));
        var (id, longest) = (new string('x', 465), new string('y', 512));

        var result = await Ovens.SendAsync(new LifecycleEvent(id, "Stir") { Id = longest, Source = longest });

        Assert.Null(result.Refusal);
        Assert.Equal(id, Assert.Single((await Ovens.ListAsync("Idle")).Items).Subject);
    }

    [Theory]
    [InlineData('x', 466)] // Only the key of its row in the index is too long.
    [InlineData('x', 512)]
    [InlineData('/', 400)]
    [InlineData('é', 256)]
    public async Task An_id_that_makes_too_long_a_key_is_refused_for_good_and_leaves_no_row(char letter, int length)
    {
        await StartAsync(AllowLongIds);

        var result = Assert.Single(await Ovens.SendBatchAsync([new(new string(letter, length), "Stir")]));

        Assert.Equal(RefusalCodes.TooLarge, result.Refusal?.Code);
        Assert.Contains("shorter id", result.Refusal.Message);
        Assert.Empty(await _silo.Index.QueryAsync<TableEntity>().ToListAsync());
    }

    [Fact]
    public async Task Reading_an_id_that_is_too_long_to_be_stored_finds_nothing()
    {
        await StartAsync(AllowLongIds);

        Assert.Null(await Ovens.ReadAsync(new string('x', 512)));
    }

    [Fact]
    public async Task The_intent_of_a_key_that_was_too_long_is_cleared_away()
    {
        await StartAsync(AllowLongIds);
        var intent = new Intent($"oven:{new string('x', 512)}", Stamp: 1, null, null, null, At: 0);

        await _silo.Index.SubmitTransactionAsync(intent.Before());

        await Wait.UntilAsync(async () => !await _silo.Index.QueryAsync<TableEntity>().AnyAsync());
    }

    // These hosts are never built or started, so no address here is ever dialled.
    [Theory]
    [InlineData("TableEndpoint=https://a.table.cosmos.azure.com:443/")]
    [InlineData("TableEndpoint=https://A.TABLE.COSMOSDB.AZURE.COM/")]
    [InlineData("TableEndpoint=https://a.privatelink.table.cosmos.azure.cn/")]
    [InlineData("TableEndpoint=https://a.documents.azure.com/")]
    [InlineData("TableEndpoint=http://localhost:8902/")]
    [InlineData("EndpointSuffix=cosmos.azure.com")]
    public void Cosmos_DB_is_refused_by_its_address(string endpoint)
    {
        var account = $"DefaultEndpointsProtocol=https;AccountName=a;AccountKey=a2V5;{endpoint}";
        var tables = new TableServiceClient(account);
        Action[] ways =
        [
            () => NewHost().UseOrleans(silo => silo.AddLifecycles(l => l.UseAzureStorage(account))),
            () => NewHost().UseOrleans(silo => silo.AddLifecycles(l => l.UseAzureStorage(tables))),
            () => NewHost().UseOrleansClient(client => client.UseAzureStorage(account)),
        ];

        Assert.All(ways, way => Assert.Contains("Cosmos DB", Assert.Throws<LifecycleException>(way).Message));
    }

    [Fact]
    public void A_storage_account_that_is_merely_named_cosmos_is_taken()
    {
        var client = Account.Connect("DefaultEndpointsProtocol=https;AccountName=cosmos;AccountKey=a2V5");

        Assert.Same(client, new Account(client, "lifecycle").Client);
    }

    private static HostApplicationBuilder NewHost() => Host.CreateEmptyApplicationBuilder(new());

    private static void AllowLongIds(LifecyclesBuilder lifecycles) => lifecycles.Configure(options =>
    {
        options.Limits.MaxIdBytes = 512;
        options.Limits.MaxSources = 10;
    });

    private Task StartAsync(Action<LifecyclesBuilder> configure) =>
        _silo.StartAsync(azurite, lifecycles => configure(lifecycles.AddMachine<Oven>("oven")));
}

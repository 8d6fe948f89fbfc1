namespace Lifecycle.Tests;

public sealed class AzureContractTests(SharedAzurite shared) : StoreContract, IClassFixture<SharedAzurite>
{
    private readonly string _prefix = $"t{Guid.NewGuid():N}";
    private readonly AzureRequests _requests = new();
    private Azurite _azurite;

    protected override long? RoundTrips => _requests.Count;

    protected override (int Read, int Stay, int Move) ExpectedRoundTrips => (1, 1, 3);

    public override async ValueTask InitializeAsync() => _azurite = await shared.GetAsync();

    protected override void Configure(LifecyclesBuilder lifecycles) => lifecycles.UseAzureStorage(_requests.Client(_azurite.ConnectionString), _prefix);
}

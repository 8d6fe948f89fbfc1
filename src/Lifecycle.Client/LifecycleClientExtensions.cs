using System.Security.Cryptography.X509Certificates;
using Lifecycle.Client.Clustering;
using Lifecycle.Interfaces.Calls;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;

namespace Lifecycle;

/// <summary>
/// Sets up the client in a process that is not a silo. A silo with <c>AddLifecycles</c> has one already.
/// </summary>
public static class LifecycleClientExtensions
{
    private static readonly TimeSpan MaxRetryFor = TimeSpan.FromMinutes(10);

    /// <summary>Adds a <see cref="LifecycleClient"/> that reaches the cluster through this Orleans client.</summary>
    public static IClientBuilder AddLifecycleClient(
        this IClientBuilder client, Action<LifecycleClientOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(client);
        client.Services.AddLifecycleClient().Configure(configure ?? (_ => { }));
        return client;
    }

    /// <summary>Connects to silos that use mutual TLS.</summary>
    /// <param name="client">The builder.</param>
    /// <param name="certificate">This client's certificate, with its private key.</param>
    /// <param name="authority">The certificates of the authority that issued it and the silos'.</param>
    public static IClientBuilder UseMutualTls(
        this IClientBuilder client, X509Certificate2 certificate, X509Certificate2Collection authority) =>
        client.UseTls(certificate, new MutualTls(certificate, authority).Checked().Configure);

    internal static OptionsBuilder<LifecycleClientOptions> AddLifecycleClient(this IServiceCollection services)
    {
        services.TryAddSingleton(provider =>
        {
            var grains = provider.GetRequiredService<IGrainFactory>();
            var options = provider.GetRequiredService<IOptions<LifecycleClientOptions>>();
            return new LifecycleClient(() => grains, options.Value);
        });
        return services.AddOptions<LifecycleClientOptions>()
            .Validate(
                options => options.RetryFor >= TimeSpan.Zero && options.RetryFor <= MaxRetryFor,
                "LifecycleClientOptions.RetryFor must be from 0 to 10 minutes.")
            .Validate(
                options => options.MaxEventsInFlight >= SendCall.MaxEvents,
                "LifecycleClientOptions.MaxEventsInFlight must be at least 64.")
            .ValidateOnStart();
    }
}

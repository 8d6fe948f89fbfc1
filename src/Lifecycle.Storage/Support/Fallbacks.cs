using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Lifecycle.Storage.Support;

/// <summary>
/// Offers Orleans a service, such as a reminder table, without taking the place of the host's own. The host may
/// register its own later, so which is in effect is known only once the host is built. The options, checks and start-up
/// work that were registered along with ours then count only if ours is.
/// </summary>
internal static class Fallbacks
{
    private static readonly Type[] OptionHooks =
        [typeof(IConfigureOptions<>), typeof(IPostConfigureOptions<>), typeof(IValidateOptions<>)];

    /// <summary>Runs a registration of the service, unless the host has one.</summary>
    public static void AddUnlessHostHas<TService>(this IServiceCollection services, Action register)
    {
        if (!services.HostHas<TService>())
        {
            services.AddWhen<TService>(_ => true, register);
        }
    }

    /// <summary>Runs a registration of the service that, on a condition, replaces the one before it.</summary>
    public static void AddWhen<TService>(
        this IServiceCollection services, Func<IServiceProvider, bool> condition, Action register)
    {
        var beneath = services.LastOf<TService>();
        var before = services.ToHashSet();
        register();
        var added = services.LastOf<TService>()!;
        var offer = new Offer(added, beneath, condition);
        for (var i = 0; i < services.Count; i++)
        {
            var service = services[i];
            if (service == added)
            {
                services[i] = offer;
            }
            else if (!before.Contains(service) && InertTypeFor(service.ServiceType) is { } inert)
            {
                services[i] = new(service.ServiceType, provider => Choose(provider, service, inert), service.Lifetime);
            }
        }

        object Choose(IServiceProvider provider, ServiceDescriptor service, Type inert)
        {
            if (InEffect(services.LastOf<TService>(), provider) == offer)
            {
                return Create(service, provider);
            }

            return Activator.CreateInstance(inert)!;
        }
    }

    public static bool HostHas<TService>(this IServiceCollection services) =>
        services.Any(service => Provides<TService>(service) && service is not Offer);

    public static ServiceDescriptor? LastOf<TService>(this IServiceCollection services) =>
        services.LastOrDefault(Provides<TService>);

    private static bool Provides<TService>(ServiceDescriptor service) =>
        service.ServiceType == typeof(TService) && !service.IsKeyedService;

    private static ServiceDescriptor? InEffect(ServiceDescriptor? service, IServiceProvider provider)
    {
        while (service is Offer offer && !offer.Condition(provider))
        {
            service = offer.Beneath;
        }

        return service;
    }

    private static object Create(ServiceDescriptor service, IServiceProvider provider) =>
        service.ImplementationInstance
        ?? service.ImplementationFactory?.Invoke(provider)
        ?? ActivatorUtilities.CreateInstance(provider, service.ImplementationType!);

    /// <summary>A stand-in that does nothing, for the services that take effect merely by being registered.</summary>
    private static Type? InertTypeFor(Type service)
    {
        var kind = service.IsConstructedGenericType ? service.GetGenericTypeDefinition() : null;
        if (OptionHooks.Contains(kind))
        {
            return typeof(InertOptions<>).MakeGenericType(service.GenericTypeArguments);
        }

        if (kind == typeof(ILifecycleParticipant<>))
        {
            return typeof(InertParticipant<>).MakeGenericType(service.GenericTypeArguments);
        }

        return null;
    }

    /// <summary>A registration of ours, over the one that serves when its condition does not hold.</summary>
    private sealed class Offer(
        ServiceDescriptor ours, ServiceDescriptor? beneath, Func<IServiceProvider, bool> condition)
        : ServiceDescriptor(
            ours.ServiceType,
            provider => Create(condition(provider) ? ours : beneath!, provider),
            ServiceLifetime.Singleton)
    {
        public ServiceDescriptor? Beneath => beneath;

        public Func<IServiceProvider, bool> Condition => condition;
    }

    private sealed class InertOptions<T> : IConfigureOptions<T>, IPostConfigureOptions<T>, IValidateOptions<T>
        where T : class
    {
        public void Configure(T options)
        {
        }

        public void PostConfigure(string? name, T options)
        {
        }

        public ValidateOptionsResult Validate(string? name, T options) => ValidateOptionsResult.Skip;
    }

    private sealed class InertParticipant<T> : ILifecycleParticipant<T>
        where T : ILifecycleObservable
    {
        public void Participate(T lifecycle)
        {
        }
    }
}

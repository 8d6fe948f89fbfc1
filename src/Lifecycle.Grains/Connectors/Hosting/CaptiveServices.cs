using System.Reflection;
using Lifecycle.Core.Values;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>
/// Finds the scoped services that a connector's constructor takes, itself or through other services. The connector is
/// made in a scope of its own, so the container's validation sees nothing wrong, though all its calls share them.
/// </summary>
internal sealed partial class CaptiveServices(IServiceCollection registered, ILogger<CaptiveServices> log)
{
    public void WarnOf(ConnectorDefinition connector)
    {
        // Whoever made it by hand chose what it holds.
        var isReadyMade = connector.Type.IsInstanceOfType(connector.Origin);
        if (isReadyMade)
        {
            return;
        }

        foreach (var service in HeldBy(connector.Type, seen: []).Distinct())
        {
            LogCaptive(log, Text.Quote(connector.Name), service.Name);
        }
    }

    [LoggerMessage(
        50,
        LogLevel.Warning,
        "The connector {Connector} keeps the scoped service {Service} from its constructor, so all its calls share one "
        + "instance, many at once. Take it from delivery.Services, which is a scope for each command. "
        + "A source can make scopes with IServiceScopeFactory.")]
    private static partial void LogCaptive(ILogger log, string connector, string service);

    private static bool IsOfKind(Type type, Type definition) =>
        type.IsConstructedGenericType && type.GetGenericTypeDefinition() == definition;

    /// <summary>The class that is made for a service, as far as its registration tells.</summary>
    private static Type ClassOf(ServiceDescriptor service, Type asked)
    {
        var made = (service.IsKeyedService ? service.KeyedImplementationType : service.ImplementationType) ?? asked;
        try
        {
            return made.IsGenericTypeDefinition ? made.MakeGenericType(asked.GenericTypeArguments) : made;
        }
        catch (ArgumentException)
        {
            // The container passes over a generic class whose constraints do not fit.
            return typeof(object);
        }
    }

    private IEnumerable<Type> HeldBy(Type holder, HashSet<Type> seen)
    {
        if (!seen.Add(holder))
        {
            return [];
        }

        // The container prefers the longest constructor.
        var parameters = holder.GetConstructors().Select(one => one.GetParameters()).MaxBy(all => all.Length) ?? [];
        return parameters.SelectMany(parameter => HeldThrough(parameter, seen));
    }

    private List<Type> HeldThrough(ParameterInfo parameter, HashSet<Type> seen)
    {
        var takesAll = IsOfKind(parameter.ParameterType, typeof(IEnumerable<>));
        var type = takesAll ? parameter.ParameterType.GenericTypeArguments[0] : parameter.ParameterType;
        var key = parameter.GetCustomAttribute<FromKeyedServicesAttribute>()?.Key;
        var candidates = registered.Where(
            one => Equals(one.ServiceKey, key) && (one.ServiceType == type || IsOfKind(type, one.ServiceType)));

        List<Type> held = [];
        foreach (var service in takesAll ? candidates : candidates.TakeLast(1))
        {
            if (service.Lifetime == ServiceLifetime.Scoped && type != typeof(ConnectorContext))
            {
                held.Add(type);
            }
            else if (service.Lifetime == ServiceLifetime.Transient)
            {
                held.AddRange(HeldBy(ClassOf(service, type), seen));
            }
        }

        return held;
    }
}

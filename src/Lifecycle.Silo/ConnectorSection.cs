using System.Reflection;
using System.Security.Cryptography;
using System.Text.Json;
using Lifecycle.Connectors;
using Lifecycle.Core.Values;
using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Grains.Hosting;
using Lifecycle.Grains.Machines;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>One <c>Lifecycle:Connectors:NAME</c>: its kind and machines, the <see cref="ConnectorOptions"/> and the kind's own settings, side by side.</summary>
internal sealed class ConnectorSection(IConfigurationSection section)
{
    private readonly Route _route = new();
    private readonly ConnectorOptions _options = new(section.Key);

    /// <summary>A hash, so that no secret is kept in a definition.</summary>
    public static string Fingerprint(string?[] values) => Convert.ToHexString(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(values)));

    /// <param name="machines">The machines that it may name, once they are known.</param>
    public ConnectorDefinition Define(MachineCatalog? machines)
    {
        var kind = Kind();
        var settings = kind.NewSettings();
        Bind([_route, settings, _options]);
        if (OptionChecks.Problems(_options).FirstOrDefault() is { } problem)
        {
            throw new ArgumentException($"{section.Path}{problem[nameof(ConnectorOptions).Length..]}");
        }

        string[] names = [.. _route.Machines.Distinct()];
        var setup = new Setup(_options, setting => $"The setting {section.Path}:{setting}") { IsForOneMachine = names.Length == 1, Machines = _ => names };
        var definition = kind.Define(settings, setup);
        Array.ForEach(names, name => Require(name, nameof(Route.Machines)));
        Require((settings as ForwardingOptions)?.To, nameof(ForwardingOptions.To));
        var values = section.AsEnumerable().Select(pair => $"{pair.Key.ToUpperInvariant()}={pair.Value}").Order(StringComparer.Ordinal);
        return definition with { Machines = names, Fingerprint = Fingerprint([.. values, definition.Fingerprint]) };

        void Require(string? machine, string setting)
        {
            if (machine is not null && machines is not null && machines.Find(machine) is null)
            {
                throw setup.Invalid(setting, $"is wrong. {machines.Unknown(machine).Message}");
            }
        }
    }

    private ConnectorKind Kind()
    {
        var (word, known) = (section[nameof(Route.Kind)] ?? "", ConnectorKind.All.Select(kind => kind.Name));
        return Array.Find(ConnectorKind.All, kind => kind.Name.Equals(word, StringComparison.OrdinalIgnoreCase))
            ?? throw new ArgumentException($"The setting {section.Path}:{nameof(Route.Kind)} must be one of {string.Join(", ", known)}.{Text.Suggest(word, known)}");
    }

    private void Bind(object[] targets)
    {
        var known = targets.SelectMany(target => target.GetType().GetProperties(), (target, property) => (Target: target, Property: property))
            .Where(one => one.Property.Name != nameof(ConnectorOptions.Name)).ToDictionary(one => one.Property.Name, StringComparer.OrdinalIgnoreCase);
        foreach (var child in section.GetChildren())
        {
            var (target, property) = known.TryGetValue(child.Key, out var found) ? found : throw ServerSettings.Unknown(section, child.Key, known.Keys);
            Set(target, property, child);
        }
    }

    private static void Set(object target, PropertyInfo property, IConfigurationSection value)
    {
        if (property.PropertyType == typeof(TimeSpan))
        {
            property.SetValue(target, ServerSettings.Duration(value.Value ?? "", value.Path[(ServerSettings.Section.Length + 1)..]));
            return;
        }

        ServerSettings.Check(value, property.PropertyType);
        if (property.CanWrite)
        {
            property.SetValue(target, value.Get(property.PropertyType));
        }
        else
        {
            value.Bind(property.GetValue(target));
        }
    }

    private sealed class Route
    {
        public string? Kind { get; set; }

        public List<string> Machines { get; } = [];
    }
}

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

/// <summary>
/// One <c>Lifecycle:Connectors:NAME</c>: its kind and machines, the <see cref="ConnectorOptions"/> and the kind's own
/// settings, side by side.
/// </summary>
internal sealed class ConnectorSection(IConfigurationSection section)
{
    /// <summary>A hash, so that no secret is kept in a definition.</summary>
    public static string Fingerprint(string?[] values) =>
        Convert.ToHexString(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(values)));

    /// <param name="machines">The machines that it may name, once they are known.</param>
    public ConnectorDefinition Define(MachineCatalog? machines)
    {
        var route = new Route();
        var options = new ConnectorOptions(section.Key);
        var kind = ReadKind();
        var settings = kind.NewSettings();
        Bind([route, settings, options]);
        CheckOptions(options);

        string[] names = [.. route.Machines.Distinct()];
        var setup = new Setup(options, setting => $"The setting {section.Path}:{setting}")
        {
            IsForOneMachine = names.Length == 1,
            Machines = _ => names,
        };
        var definition = kind.Define(settings, setup);
        if (machines is not null)
        {
            foreach (var name in names)
            {
                RequireMachine(machines, name, setup, nameof(Route.Machines));
            }

            if (settings is ForwardingOptions { To: { } target })
            {
                RequireMachine(machines, target, setup, nameof(ForwardingOptions.To));
            }
        }

        var fingerprint = Fingerprint([.. SortedValues(), definition.Fingerprint]);
        return definition with { Machines = names, Fingerprint = fingerprint };
    }

    private ConnectorKind ReadKind()
    {
        var word = section[nameof(Route.Kind)] ?? "";
        var found = Array.Find(ConnectorKind.All, kind => kind.Name.Equals(word, StringComparison.OrdinalIgnoreCase));
        if (found is null)
        {
            var known = ConnectorKind.All.Select(kind => kind.Name);
            throw new ArgumentException(
                $"The setting {section.Path}:{nameof(Route.Kind)} must be one of {string.Join(", ", known)}."
                + Text.Suggest(word, known));
        }

        return found;
    }

    private void CheckOptions(ConnectorOptions options)
    {
        if (OptionChecks.Problems(options).FirstOrDefault() is { } problem)
        {
            // The problem starts with the name of the class, where the user wrote this section.
            var afterClassName = problem[nameof(ConnectorOptions).Length..];
            throw new ArgumentException($"{section.Path}{afterClassName}");
        }
    }

    private static void RequireMachine(MachineCatalog machines, string? name, Setup setup, string setting)
    {
        if (name is not null && machines.Find(name) is null)
        {
            throw setup.Invalid(setting, $"is wrong. {machines.Unknown(name).Message}");
        }
    }

    /// <summary>All that the section says, whatever the order and the case of its keys.</summary>
    private IOrderedEnumerable<string> SortedValues() => section.AsEnumerable()
        .Select(pair => $"{pair.Key.ToUpperInvariant()}={pair.Value}")
        .Order(StringComparer.Ordinal);

    /// <summary>Gives each setting to the target that has a property of its name.</summary>
    private void Bind(object[] targets)
    {
        var known = PropertiesOf(targets);
        foreach (var child in section.GetChildren())
        {
            if (!known.TryGetValue(child.Key, out var found))
            {
                throw SettingChecks.Unknown(section, child.Key, known.Keys);
            }

            Set(found.Target, found.Property, child);
        }
    }

    private static Dictionary<string, (object Target, PropertyInfo Property)> PropertiesOf(object[] targets)
    {
        var properties = new Dictionary<string, (object, PropertyInfo)>(StringComparer.OrdinalIgnoreCase);
        foreach (var target in targets)
        {
            foreach (var property in target.GetType().GetProperties())
            {
                // The section's key is the connector's name.
                if (property.Name != nameof(ConnectorOptions.Name))
                {
                    properties.Add(property.Name, (target, property));
                }
            }
        }

        return properties;
    }

    private static void Set(object target, PropertyInfo property, IConfigurationSection value)
    {
        if (property.PropertyType == typeof(TimeSpan))
        {
            var setting = value.Path[$"{ServerSettings.Section}:".Length..];
            property.SetValue(target, SettingChecks.ParseDuration(value.Value ?? "", setting));
            return;
        }

        SettingChecks.Check(value, property.PropertyType);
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

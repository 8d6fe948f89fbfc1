using System.ComponentModel;
using Lifecycle.Core.Deadlines;
using Lifecycle.Core.Values;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>
/// Names a setting that is unknown or of the wrong kind.
/// The binder would show its value, which may be a secret, or pass over it.
/// </summary>
internal static class SettingChecks
{
    /// <summary>Checks that a section, and all that is under it, can be bound to a type.</summary>
    public static void Check(IConfigurationSection section, Type type)
    {
        if (type == typeof(IConfigurationSection))
        {
            return;
        }

        if (type.IsValueType || type == typeof(string))
        {
            CheckValue(section, type);
            return;
        }

        if (!string.IsNullOrEmpty(section.Value))
        {
            throw Invalid($"The setting {section.Path} must be an object or a list.");
        }

        foreach (var child in section.GetChildren())
        {
            Check(child, TypeOfChild(section, type, child.Key));
        }
    }

    /// <param name="text">The setting's value.</param>
    /// <param name="setting">Its path under the <c>Lifecycle</c> section.</param>
    public static TimeSpan ParseDuration(string text, string setting)
    {
        if (!Durations.TryParse(text, out var duration))
        {
            throw Invalid($"{ServerSettings.Section}:{setting} must be a duration such as {Durations.Examples}.");
        }

        return duration;
    }

    public static LifecycleException Unknown(IConfigurationSection section, string key, IEnumerable<string> names) =>
        Invalid(
            $"{section.Path} has a setting that is not known.{Text.Suggest(key, names)} "
            + $"It can have {string.Join(", ", names)}.");

    public static LifecycleException Invalid(string message) => new(RefusalCodes.Invalid, message);

    private static void CheckValue(IConfigurationSection section, Type type)
    {
        if (section.Value is not { } value || !Converts(value, type))
        {
            throw Invalid($"The setting {section.Path} must be {Describe(type)}.");
        }
    }

    private static bool Converts(string value, Type type)
    {
        var converter = TypeDescriptor.GetConverter(type);
        try
        {
            converter.ConvertFromInvariantString(value);
            return true;
        }
        catch (Exception error) when (error is ArgumentException or FormatException)
        {
            return false;
        }
    }

    private static string Describe(Type type)
    {
        if (type.IsEnum)
        {
            return string.Join(" or ", Enum.GetNames(type)).ToLowerInvariant();
        }

        if (type == typeof(string))
        {
            return "text";
        }

        if (type == typeof(bool))
        {
            return "true or false";
        }

        return "a whole number in its range";
    }

    private static Type TypeOfChild(IConfigurationSection parent, Type parentType, string key)
    {
        // The last type argument is that of a list's items, or of a dictionary's values.
        if (parentType.IsGenericType)
        {
            return parentType.GenericTypeArguments[^1];
        }

        var properties = parentType.GetProperties();
        var property = Array.Find(properties, one => one.Name.Equals(key, StringComparison.OrdinalIgnoreCase))
            ?? throw Unknown(parent, key, properties.Select(one => one.Name));
        return property.PropertyType;
    }
}

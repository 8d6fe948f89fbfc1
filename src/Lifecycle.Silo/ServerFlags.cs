using Lifecycle.Core.Values;

namespace Lifecycle.Silo;

/// <summary>A flag of the server, with the key of the setting that it gives and what that is.</summary>
internal sealed record ServerFlag(string Name, string Key, string Description);

/// <summary>The server's command line. Beside these flags, <c>--Section:Key</c> gives any setting.</summary>
internal static class ServerFlags
{
    public const string ConfigKey = "config";

    public static readonly ServerFlag[] All =
    [
        new("--charts", "Lifecycle:Charts", "A folder of chart files to run, beside those that the store keeps."),
        new("--store", "Lifecycle:Store", $"The store: {Stores.Forms}. {Stores.Default} by default."),
        new(
            "--urls",
            "urls",
            $"Where to listen: {ServerSettings.DefaultUrl} by default. "
            + $"Anywhere but loopback needs {ServerSettings.KeyVariable}."),
        new("--silo-port", "Lifecycle:SiloPort", "The port for other silos. 11111 by default."),
        new(
            "--advertise",
            "Lifecycle:AdvertisedAddress",
            "The IP address at which other silos and clients reach this one. Loopback by default."),
        new("--gateway-port", "Lifecycle:GatewayPort", "The port for Orleans clients. There is none by default."),
        new(
            "--webhook",
            "Lifecycle:Webhook",
            $"A URL to which every command is posted. {ConfiguredConnectors.SecretVariable} signs them."),
        new(
            "--label",
            "Lifecycle:Labels",
            "This silo's labels, with commas between. "
            + "A connector that has a label runs only on the silos that have it."),
        new("--config", ConfigKey, "A JSON file of settings."),
    ];

    /// <summary>The settings that the arguments give, as <c>--flag=value</c> or as <c>--flag value</c>.</summary>
    public static Dictionary<string, string?> Read(string[] args)
    {
        Dictionary<string, string?> values = [];
        var unread = new Queue<string>(args);
        while (unread.TryDequeue(out var arg))
        {
            var parts = arg.Split('=', 2);
            var name = parts[0];
            var key = KeyOf(name);
            if (parts is [_, var value])
            {
                values[key] = value;
            }
            else if (unread.Count > 0)
            {
                values[key] = unread.Dequeue();
            }
            else
            {
                throw SettingChecks.Invalid($"{name} needs a value.");
            }
        }

        return values;
    }

    private static string KeyOf(string name)
    {
        if (Array.Find(All, flag => flag.Name == name) is { } known)
        {
            return known.Key;
        }

        if (name is ['-', '-', .. var path] && path.Contains(':', StringComparison.Ordinal))
        {
            return path;
        }

        var names = string.Join(", ", All.Select(flag => flag.Name));
        throw SettingChecks.Invalid($"{Text.Quote(name)} is not a flag of the server. They are {names}.");
    }
}

using System.Text.Json;
using Microsoft.Extensions.Configuration;

namespace Lifecycle.Silo;

/// <summary>Where the server's configuration comes from.</summary>
internal static class ConfigurationLayers
{
    private const string DefaultFile = "appsettings.json";

    /// <summary>Layers the settings as .NET does: the file, then the environment, then the flags.</summary>
    public static void Load(IConfigurationManager configuration, string[] args)
    {
        var flags = ServerFlags.Read(args);
        configuration.Sources.Clear();
        configuration.AddInMemoryCollection(Defaults());
        AddCopyOfFile(configuration, flags.GetValueOrDefault(ServerFlags.ConfigKey));
        configuration.AddEnvironmentVariables("ASPNETCORE_");
        configuration.AddEnvironmentVariables();
        configuration.AddInMemoryCollection(flags);
    }

    private static Dictionary<string, string?> Defaults() => new()
    {
        ["urls"] = ServerSettings.DefaultUrl,
        ["Logging:LogLevel:Default"] = "Warning",
        ["Logging:LogLevel:Microsoft.Hosting.Lifetime"] = "Information",

        // At every start it warns that a check is late by as long as the machine has been up.
        ["Logging:LogLevel:Orleans.Runtime.Watchdog"] = "Error",

        // A failed start is told in one line, and not again with its stack.
        ["Logging:LogLevel:Microsoft.Extensions.Hosting"] = "None",
    };

    /// <summary>
    /// It adds a copy, or a reload of the connectors would hand Kestrel new endpoints that nothing had checked.
    /// </summary>
    private static void AddCopyOfFile(IConfigurationManager configuration, string? givenFile)
    {
        var file = givenFile ?? DefaultFile;
        try
        {
            using var contents = new ConfigurationManager();
            contents.AddJsonFile(Path.GetFullPath(file), optional: givenFile is null);
            configuration.AddInMemoryCollection(contents.AsEnumerable());
        }
        catch (InvalidDataException error)
        {
            // The parser's own words could quote a key.
            throw SettingChecks.Invalid($"{PlaceOf(error, file)}: this is not a JSON object with each key once.");
        }
        catch (Exception error) when (error is IOException or ArgumentException)
        {
            throw SettingChecks.Invalid($"{PlaceOf(error, file)}: there is no such file.");
        }
    }

    private static string PlaceOf(Exception error, string file)
    {
        if (error.GetBaseException() is JsonException { LineNumber: { } linesBefore })
        {
            return $"{file}:{linesBefore + 1}";
        }

        return file;
    }
}

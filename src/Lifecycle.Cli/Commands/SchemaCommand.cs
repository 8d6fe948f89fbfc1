using System.CommandLine;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle schema</c>.</summary>
internal static class SchemaCommand
{
    public static Command Create()
    {
        var command = new Command("schema", "Print the JSON Schema of chart files, which gives an editor completion.");
        command.SetAction(_ =>
        {
            using Stream schema = typeof(SchemaCommand).Assembly.GetManifestResourceStream("chart.schema.json")!, output = Console.OpenStandardOutput();
            schema.CopyTo(output);
            return ExitCodes.Done;
        });
        return command;
    }
}

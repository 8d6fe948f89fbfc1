using System.CommandLine;

namespace Lifecycle.Cli.Commands;

/// <summary><c>lifecycle schema</c>.</summary>
internal sealed class SchemaCommand : Command
{
    public SchemaCommand()
        : base("schema", "Print the JSON Schema of chart files, which gives an editor completion.")
    {
        SetAction(_ => Run());
    }

    private static int Run()
    {
        using var schema = typeof(SchemaCommand).Assembly.GetManifestResourceStream("chart.schema.json")!;
        using var output = Console.OpenStandardOutput();
        schema.CopyTo(output);
        return ExitCodes.Done;
    }
}

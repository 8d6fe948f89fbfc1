using System.CommandLine;
using System.Text.Encodings.Web;
using System.Text.RegularExpressions;

namespace Lifecycle.Tests;

/// <summary>The routes and flags that programs are written against. They may grow, but nothing in them may go or change its meaning.</summary>
public class SurfaceTests
{
    [Fact]
    public async Task The_openapi_document_is_the_recorded_one()
    {
        using var folder = new TempFolder();
        using var http = new Http($"http://127.0.0.1:{Child.FreePort()}");
        using var demo = Child.Demo(http.Url, folder.Path, temporary: folder.Path);
        await demo.PrintsAsync("simulated chargers are running");

        var document = (await http.GetAsync("/openapi/v1.json")).Json.AsObject();
        document.Remove("servers");

        Recorded.AssertSame("openapi.json", document.ToJsonString(new() { WriteIndented = true, MaxDepth = 256, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }) + "\n");
    }

    [Fact]
    public void The_help_of_every_command_is_the_recorded_one()
    {
        using var help = new StringWriter();
        void Write(Command command, string[] path)
        {
            help.WriteLine($"$ lifecycle {string.Join(' ', [.. path, "--help"])}");
            Cli.Program.Root().Parse([.. path, "--help"]).Invoke(new() { Output = help });
            command.Subcommands.ToList().ForEach(next => Write(next, [.. path, next.Name]));
        }

        Write(Cli.Program.Root(), []);

        Recorded.AssertSame("help.txt", Regex.Replace(help.ToString().ReplaceLineEndings("\n"), " +\n", "\n"));
    }
}

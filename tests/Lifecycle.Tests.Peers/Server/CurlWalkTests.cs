using System.Text.RegularExpressions;

namespace Lifecycle.Tests;

public class CurlWalkTests
{
    [Fact]
    public async Task The_readmes_curl_walk_runs_as_it_is_written()
    {
        Places.Program("curl");
        Assert.SkipWhen(OperatingSystem.IsWindows(), "It is a script for a Unix shell.");
        using var folder = new TempFolder();
        folder.Write("samples/charger/charger.json", File.ReadAllText(Places.InRepository("samples/charger/charger.json")).Replace("\"2m\"", "\"25s\""));
        var url = $"http://127.0.0.1:{Child.FreePort()}";
        var walk = Regex.Match(File.ReadAllText(Places.InRepository("README.md")), "```sh\n(lifecycle=.*?)```", RegexOptions.Singleline).Groups[1].Value
            .Replace("src/Lifecycle.Cli/bin/Debug/net10.0/Lifecycle.Cli.dll", Child.Dll("Lifecycle.Cli")).Replace("http://127.0.0.1:8750", url).Replace("--retry 30", "--retry 30 --retry-delay 1");

        using var shell = new Child("bash", ["-c", walk], folder.Path, new Dictionary<string, string> { ["ASPNETCORE_URLS"] = url });

        Assert.Matches(
            new Regex("""
                "outcome":"transitioned".*"subject":"cp-17","states":\["preparing"\].*"due".*\{"matched":true,"version":3,"states":\["available"\],
                """, RegexOptions.Singleline),
            (await shell.ExitAsync()).Output);
    }
}

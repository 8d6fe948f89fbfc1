namespace Lifecycle.Tests;

public class SampleHostTests
{
    [Fact]
    public async Task The_sample_host_runs_as_its_comments_say()
    {
        using var folder = new TempFolder();
        using var sample = new Child("dotnet", [Child.Dll("ChargerHost"), $"--Orleans:Endpoints:SiloPort={Child.FreePort()}", $"--Orleans:Endpoints:GatewayPort={Child.FreePort()}"], folder.Path);

        var lines = (await sample.ExitAsync()).Lines;

        Assert.Equal(["cp-17 <- StartPower", "Charging"], lines[..2]);
        Assert.Contains("Available", lines);
    }
}

using Lifecycle;
using Lifecycle.Charts;

namespace Examples;

/// <summary>A robot whose mode is a set of flags, which relations keep consistent.</summary>
internal static class Flags
{
    public static void Run()
    {
        var robot = FlagMachine.Build(flags => flags
            .Flag("Powered")
            .Flag("Ready").Auto().Require("Powered")
            .Flag("Moving").Require("Ready").Remove("Docked").Entry("drive").Exit("brake")
            .Flag("Docked").Remove("Moving")).Run();

        foreach (var e in new[] { FlagEvent.Add("Moving"), FlagEvent.Add("Powered", "Docked"), FlagEvent.Add("Moving"), FlagEvent.Remove("Powered") })
        {
            Console.WriteLine($"{e}: {robot.Send(e)}");
        }
    }
}

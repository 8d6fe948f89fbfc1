using Lifecycle.Charts;
using static Lifecycle.Charts.FlagEvent;

namespace Lifecycle.Tests;

/// <summary>A flag machine that is given the mode of another.</summary>
public class ForeignFlagTests
{
    private static readonly FlagMachine Old = FlagMachine.Build(flags => flags.Flag("Powered").Flag("Docket"));
    private static readonly FlagMachine New = FlagMachine.Build(flags => flags.Flag("Powered").Flag("Docked"));
    private static readonly FlagMode Foreign = Old.Step(Old.InitialMode, Add("Docket")).To;

    [Fact]
    public void Running_from_a_mode_with_a_flag_that_it_lacks_names_the_flag_at_once()
    {
        var error = Assert.Throws<ArgumentException>(() => New.RunFrom(Foreign));

        Assert.Contains("\"Docket\" is active", error.Message);
        Assert.Contains("Did you mean \"Docked\"?", error.Message);
    }

    [Fact]
    public void So_does_a_step_of_any_kind()
    {
        foreach (var e in new[] { Add("Powered"), Remove("Powered"), Set("Powered"), Error("Oops.") })
        {
            var error = Assert.Throws<ArgumentException>(() => New.Step(Foreign, e));
            Assert.Contains("\"Docket\" is active", error.Message);
        }
    }

    [Fact]
    public void Once_the_flag_is_removed_the_machine_carries_on()
    {
        var runner = New.RunFrom(Old.Step(Foreign, Remove("Docket")).To);

        runner.Send(Add("Docked"));

        Assert.Equal(["Docked"], runner.Mode.Active);
    }
}

using Lifecycle.Core.Machines;
using Lifecycle.Steps.Binding;
using Lifecycle.Testing;

namespace Lifecycle.Tests;

public abstract record RobotMode
{
    public sealed record Idle : RobotMode;

    public sealed record Flashing : RobotMode;

    public sealed record Broken(string Reason) : RobotMode;
}

public abstract record RobotEvent
{
    public sealed record Update(string Image) : RobotEvent;

    public sealed record Flashed : RobotEvent;

    public sealed record Failed(string Reason) : RobotEvent;
}

public abstract record RobotCommand
{
    public sealed record Flash(string Image) : RobotCommand;
}

public sealed class Robot : Machine<RobotMode, RobotEvent, RobotCommand>, IHandlesFailedCommands<RobotCommand, RobotEvent>
{
    public override RobotMode InitialMode => new RobotMode.Idle();

    public override int Version => 2;

    public override StoredMode Upgrade(StoredMode old) => old switch
    {
        { Name: "Ready" } => old with { Name = "Idle" },
        { Name: "Bricked" } => old.To(new RobotMode.Broken("Unknown")),
        _ => old,
    };

    public override Decision<RobotMode, RobotEvent, RobotCommand> Decide(RobotMode mode, RobotEvent e) => (mode, e) switch
    {
        (RobotMode.Idle, RobotEvent.Update update) => TransitionTo(new RobotMode.Flashing()).Emit(new RobotCommand.Flash(update.Image)),
        (RobotMode.Flashing, RobotEvent.Flashed) => TransitionTo(new RobotMode.Idle()),
        (RobotMode.Flashing, RobotEvent.Failed failed) => TransitionTo(new RobotMode.Broken(failed.Reason)),
        _ => Ignore(),
    };

    public RobotEvent EventFor(RobotCommand command, string reason) => new RobotEvent.Failed(reason);
}

public sealed class Flasher : IActivity<RobotCommand.Flash, RobotEvent>
{
    public async Task<RobotEvent> RunAsync(RobotCommand.Flash command, Delivery delivery, CancellationToken cancellationToken)
    {
        await Task.Delay(TimeSpan.FromMilliseconds(50), cancellationToken); // A real one writes the image here.
        return command.Image.EndsWith(".bin", StringComparison.Ordinal) ? new RobotEvent.Flashed() : throw new InvalidDataException("That is no image.");
    }
}

/// <summary>The machine and the activity that the docs show.</summary>
public class RobotTests
{
    [Fact]
    public async Task An_activitys_result_and_its_failure_both_come_back_as_events()
    {
        await using var cluster = await LifecycleTestCluster.StartAsync(l => l.AddMachine<Robot>("robot").WithConnector<Flasher>());
        var robot = cluster.Client.Get<Robot>("r-1");

        foreach (var (image, state) in new[] { ("v2.bin", "Idle"), ("notes.txt", "Broken") })
        {
            var sent = await robot.SendAsync(new RobotEvent.Update(image));
            Assert.True((await robot.WaitAsync(Until.Entered(state), Wait.Limit, sent.Version)).Matched);
        }

        Assert.Equal(new RobotMode.Broken("InvalidDataException: That is no image."), (await robot.ReadAsync()).Mode);
    }

    [Theory, InlineData("Ready", "Idle"), InlineData("Bricked", "Broken"), InlineData("Flashing", "Flashing")]
    public void Its_first_versions_modes_each_have_a_place(string old, string now) =>
        Assert.Equal(now, BoundMachine.Of(new Robot()).Adopt(new(new(old), StateSet.Of(old), []), 1, null, null, 0).Mode.Name);
}

using Lifecycle;

namespace Examples;

public enum XrState { Idle, Ready, Synchronized, Visible, Focused, Stopping, LossPending, Exiting }

public enum XrCall { BeginSession, StartRendering, StopRendering, EnableInput, DisableInput, EndSession, DestroySession }

/// <summary>A headset's session. The OpenXR runtime announces each new state, and the application answers with calls.</summary>
public sealed class OpenXrSession : Machine<XrState, XrState, XrCall>
{
    public override XrState InitialMode => XrState.Idle;

    public static void Run()
    {
        var session = new OpenXrSession().Run();
        XrState[] announced =
        [
            XrState.Ready, XrState.Focused, XrState.Synchronized, XrState.Visible, XrState.Focused,
            XrState.Visible, XrState.Synchronized, XrState.Stopping, XrState.Idle, XrState.Exiting,
        ];
        foreach (var state in announced)
        {
            Console.WriteLine(session.Send(state));
        }
    }

    public override bool IsFinal(XrState mode) => mode is XrState.Exiting or XrState.LossPending;

    public override Decision<XrState, XrState, XrCall> Decide(XrState mode, XrState e) => (mode, e) switch
    {
        (XrState.Idle, XrState.Ready) => TransitionTo(e).Emit(XrCall.BeginSession),
        (XrState.Ready, XrState.Synchronized) or (XrState.Stopping, XrState.Idle) => TransitionTo(e),
        (XrState.Synchronized, XrState.Visible) => TransitionTo(e).Emit(XrCall.StartRendering),
        (XrState.Visible, XrState.Focused) => TransitionTo(e).Emit(XrCall.EnableInput),
        (XrState.Focused, XrState.Visible) => TransitionTo(e).Emit(XrCall.DisableInput),
        (XrState.Visible, XrState.Synchronized) => TransitionTo(e).Emit(XrCall.StopRendering),
        (XrState.Synchronized, XrState.Stopping) => TransitionTo(e).Emit(XrCall.EndSession),
        (XrState.Idle, XrState.Exiting) or (_, XrState.LossPending) => TransitionTo(e).Emit(XrCall.DestroySession),
        _ => Reject($"{e} cannot follow {mode}."),
    };
}

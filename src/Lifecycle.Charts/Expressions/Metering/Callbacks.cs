using Jint;
using Jint.Native.Function;
using Jint.Runtime;
using Jint.Runtime.Interop;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>Meters the functions that built-ins call back, once for each element or match.</summary>
internal static class Callbacks
{
    public static void MeterFirst(BuiltInCall call) => Meter(call, 0);

    public static void MeterSecond(BuiltInCall call) => Meter(call, 1);

    /// <summary>A function whose results are all kept, to be put together as one text at the end.</summary>
    public static ClrFunction GivingText(Function function, Budget budget)
    {
        double characters = 0;
        return new(function.Engine, "", (self, arguments) =>
        {
            budget.Check();
            var text = TypeConverter.ToString(function.Call(self, arguments));
            characters += text.Length;
            Sizes.RequireRoom(characters);
            return text;
        });
    }

    /// <summary>A script's own function has statements to be stopped at. One such as <c>Number</c> has none.</summary>
    private static void Meter(BuiltInCall call, int index)
    {
        var callback = call[index];
        if (callback is ScriptFunction || !callback.IsCallable())
        {
            return;
        }

        call[index] = new ClrFunction(call.Engine, "", (self, arguments) =>
        {
            call.Budget.Check();
            return callback.Call(self, arguments);
        });
    }
}

using Jint;
using Jint.Native;
using Jint.Native.Function;
using Jint.Runtime;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>A call of a built-in that is about to be made.</summary>
internal sealed class BuiltInCall(Function original, JsValue self, JsValue[] arguments, Budget budget)
{
    public Function Original => original;

    public JsValue This => self;

    public JsValue[] Arguments { get; private set; } = arguments;

    public Budget Budget => budget;

    public Engine Engine => original.Engine;

    public JsValue this[int index]
    {
        get => Arguments.At(index);
        set
        {
            while (Arguments.Length <= index)
            {
                Arguments = [.. Arguments, JsValue.Undefined];
            }

            Arguments[index] = value;
        }
    }
}
